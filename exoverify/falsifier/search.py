"""The search: Hypothesis proposes models, and steers toward those with the largest gaps."""

import os
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import count
from pathlib import Path

import hypothesis
from hypothesis import strategies as st

from exorl.errors import InputError, LimitError
from exorl.exact import at_the_door
from exorl.files import model_digest
from exorl.files.atomic import PathLike, check_writable
from exorl.files.limits import at_least
from exorl.loading import save_model
from exorl.mdp.model import ExoMDP
from exoverify import strategies
from exoverify.audits.judge import Number
from exoverify.engine import solve
from exoverify.falsifier.outcome import Falsification, Sizes, replay_command, sizes_of
from exoverify.falsifier.probe import Case, Failure, Passed, Prober
from exoverify.falsifier.shrinking import shrink as shrink_failure
from exoverify.plugins.auditing import audit_trial
from exoverify.plugins.loading import Function, load_algorithm
from exoverify.plugins.trial import choose_source
from exoverify.sources import SAMPLING

DEFAULT_MODELS = 500
_BATCH = 20
"""Hypothesis stays near its earlier examples, so it starts afresh after this many."""
_NEAR_TIES_UP_TO = 18
"""States times steps. Finding a near-tie takes a dozen runs, so only small models get one."""
_SEEDS_APART = 10**7


class _Stop(BaseException):
    """Leaves Hypothesis at once. It would take an Exception for a failed test, and run that again."""


class _Search:
    def __init__(self, prober: Prober, sources: tuple[str, ...], models: int) -> None:
        self.prober, self.sources, self.models = prober, sources, models
        self.sizes: Counter[Sizes] = Counter()
        self.gaps: dict[str, Fraction] = {}
        self.skipped = 0
        self.found: tuple[Failure, Case] | None = None

    @property
    def finished(self) -> bool:
        return self.found is not None or self.sizes.total() >= self.models

    def visit(self, model: ExoMDP) -> Fraction:
        """Try a model, unless it was tried before, and give the largest gap that the algorithm left."""
        digest, number = model_digest(model), len(self.gaps)
        if digest in self.gaps:
            return self.gaps[digest]
        gaps, space = [], model.space
        is_small = space.count(space.all_factors) * space.horizon <= _NEAR_TIES_UP_TO
        has_near_ties = is_small and model.endogenous and self.prober.algorithm.takes("epsilon")
        for source in self.sources:
            case = Case(model, source, spare=int(number % 4 == 3), seed=number)
            result = self.prober.attempt(case)
            self.skipped += result is None
            if isinstance(result, Passed):
                gaps.append(result.gap)
                if has_near_ties and source not in SAMPLING:
                    result = self.prober.near_ties(case, result, from_below=number % 5 != 0)
            if isinstance(result, Failure):
                self.found = result, case
                break
        if gaps or self.found:
            self.sizes[sizes_of(model)] += 1
        return self.gaps.setdefault(digest, max(gaps, default=Fraction(0)))

    def batch(self, models: st.SearchStrategy[ExoMDP], seed: int) -> None:
        errors: list[Exception] = []

        @hypothesis.seed(seed)
        @hypothesis.settings(
            hypothesis.settings.get_profile("default"),
            max_examples=_BATCH,
            database=None,
            deadline=None,
            phases=[hypothesis.Phase.generate, hypothesis.Phase.target],
            suppress_health_check=list(hypothesis.HealthCheck),
            verbosity=hypothesis.Verbosity.quiet,
        )
        @hypothesis.given(models)
        def examine(model: ExoMDP) -> None:
            try:
                hypothesis.target(float(self.visit(model)))
            except Exception as error:
                errors.append(error)
            if errors or self.finished:
                raise _Stop

        with suppress(_Stop):
            examine()
        if errors:
            raise errors[0]


@at_the_door
def falsify(
    algorithm: str | Function,
    *,
    models: int = DEFAULT_MODELS,
    max_factors: int = 4,
    max_horizon: int = 4,
    k: int | None = None,
    epsilon: Number | None = None,
    delta: Number = Fraction(1, 10),
    source: str | None = None,
    episodes: int | None = None,
    allow_exogenous: bool = False,
    observation: str = "factors",
    with_step: bool = False,
    seed: int = 0,
    shrink: bool = True,
    out: PathLike | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> Falsification:
    """Search small ExoMDPs for one on which the algorithm's audit is violated.

    Args:
        algorithm, epsilon, delta, source, episodes, allow_exogenous, observation, with_step: As for `audit_algorithm`.
        models: How many different models to try.
        max_factors, max_horizon: The largest of them.
        k: Always this k. By default it is the size of I★, and for one model in four one more.
        seed: Another seed gives other models.
        shrink: Make a failure small before it is reported.
        out: A .json or .yaml file for the model that fails.
        progress: Called with a line of text as the work goes on.

    >>> falsify("exoverify.plugins.paper:ossr_exact", models=5).found
    False
    """
    loaded = load_algorithm(algorithm)
    at_least(1, models=models)
    at_least(0, seed=seed, k=k or 0)
    if out is not None:
        check_writable(out)
        if Path(out).suffix.lower() not in (".json", ".yaml", ".yml"):
            raise InputError(f"cannot save a failure as {out}; name a .json or .yaml file")
    kind = choose_source(loaded, source)
    sources = ("adversary", kind) if source is None and kind == "counts" else (kind,)
    options: dict[str, object] = {
        "epsilon": epsilon,
        "delta": delta,
        "episodes": episodes,
        "allow_exogenous": allow_exogenous,
    }
    options |= {"observation": observation, "with_step": with_step}
    search = _Search(Prober(loaded, k, options, seed * _SEEDS_APART), sources, models)
    _explore(search, _families(max_factors, max_horizon, 3 if k is None else k), seed, progress)
    prober = search.prober
    counts = prober.variants, prober.runs, search.skipped, prober.unconfirmed
    result = Falsification(loaded.name, sources, search.sizes, *counts)
    if search.found is None:
        return result
    failure, origin = search.found
    if shrink:
        progress(f"model {result.tried:,} fails; shrinking it")
        failure = shrink_failure(prober, failure, origin)
    model = replace(failure.case.model, name="counterexample")
    audit = audit_trial(replace(failure.trial, engine=solve(model)), failure.seeds.start, len(failure.seeds))
    result = replace(result, model=model, findings=failure.findings, audit=audit)
    if out is None:
        return result
    save_model(model, out)
    return replace(result, path=os.fspath(out), replay=replay_command(failure, os.fspath(out)))


def _families(factors: int, horizon: int, endogenous: int) -> list[st.SearchStrategy[ExoMDP]]:
    """Batches take turns among these. Small models are cheap, and many actions strain the importance weights."""

    def family(most: int | None, actions: tuple[int, int]) -> st.SearchStrategy[ExoMDP]:
        d, steps = min(factors, most or factors), min(horizon, most or horizon)
        return strategies.models(
            min_factors=max(1, min(d, max(2, d - 1))),
            max_factors=d,
            max_endogenous=endogenous,
            min_actions=actions[0],
            max_actions=actions[1],
            min_horizon=max(1, min(steps, max(2, steps - 1))),
            max_horizon=steps,
        )

    return [
        family(2, (2, 3)),
        family(3, (2, 3)),
        family(2, (24, 48)),
        family(None, (2, 4)),
        family(3, (2, 2)),
    ]


def _explore(
    search: _Search, families: list[st.SearchStrategy[ExoMDP]], seed: int, progress: Callable[[str], None]
) -> None:
    batches = count(seed * _SEEDS_APART)
    while not search.finished:
        before = search.sizes.total()
        for models in families:
            if not search.finished:
                search.batch(models, next(batches))
        if search.sizes.total() == before:
            break  # The sizes allowed hold no more models, or none that can be judged.
        if not search.found:
            progress(f"{search.sizes.total():,} of {search.models:,} models")
    if not search.sizes:
        raise LimitError(f"no model could be judged: {search.prober.limit}")
