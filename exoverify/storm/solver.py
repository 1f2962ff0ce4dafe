"""Storm's exact engines behind the questions that ours answers."""

import tempfile
from collections.abc import Iterable
from fractions import Fraction
from math import prod
from pathlib import Path

import numpy as np

from exorl.convert.prism import prism_text, start_phases, variable
from exorl.errors import InputError, require_extra, suggest
from exorl.exact import parse_exact
from exorl.files.limits import check_limit
from exorl.mdp.model import ExoMDP
from exorl.mdp.table import Table

STORM_ENGINES = ("sparse", "dd", "hybrid")
MAX_TRANSITIONS = 20_000_000


def transition_bound(model: ExoMDP) -> int:
    """The most transitions that the model can have once it is unrolled over its steps."""
    space = model.space
    widths = (
        np.count_nonzero(block.table.numerators.reshape(-1, space.count(block.factors)), axis=1).max(
            initial=1
        )
        for block in model.transitions
    )
    return space.count(space.all_factors) * space.actions * space.horizon * prod(map(int, widths))


class StormModel:
    """A model built once by Storm over the rationals, from its PRISM text.

    `engine` is "sparse", or "dd" or "hybrid" for decision diagrams. `limit=None` lifts the size limit.
    """

    def __init__(self, model: ExoMDP, engine: str = "sparse", limit: int | None = MAX_TRANSITIONS) -> None:
        if engine not in STORM_ENGINES:
            raise InputError(f"Storm has no engine {engine!r}; {suggest(engine, STORM_ENGINES)}")
        self._storm = storm = require_extra("stormpy", "storm")
        if not hasattr(storm, "Engine"):
            raise InputError(f"this needs stormpy 2.0 or later, not {storm.__version__}; upgrade it")
        if limit is not None and engine == "dd":
            entries = sum(block.table.numerators.size for block in (*model.initial, *model.transitions))
            check_limit("the size of the tables, times the horizon,", entries * model.space.horizon, limit)
        elif limit is not None:
            what = "the bound on the transitions that Storm must list (its dd engine lists none)"
            check_limit(what, transition_bound(model), limit)
        self.space = model.space
        self._engine = storm.Engine(engine)
        self._environment = storm.environments.exact()
        self._lowest_reward = min(model.reward_range[0], Fraction(0))
        # Each engine gets its faster query. The sparse one solves the acyclic graph in one backward pass;
        # decision diagrams would guess fractions from floats, unless the number of moves is bounded.
        self._start_moves = start_phases(model) if engine == "dd" else None
        # Storm logs to standard output, which belongs to our JSON. Its faults still raise.
        storm.developer.set_log_level(storm.developer._core.LogLevel.OFF)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model.prism")
            path.write_text(prism_text(model) + self._labels(), encoding="ascii")
            self._program = storm.parse_prism_program(path)
        self._built = storm.build_model[storm.Rational](self._program, engine=self._engine)

    def _labels(self) -> str:
        """A built model answers only about its labels, so each step and each factor value gets one."""
        space = self.space
        tests = {f"t{step}": f"t={step}" for step in range(1, space.horizon + 2)}
        for factor, size in enumerate(space.sizes):
            tests |= {f"f{factor}_{value}": f"{variable(space, factor)}={value}" for value in range(size)}
        return "".join(f'label "{name}" = {test};\n' for name, test in tests.items())

    def reach(self, step: int, factors: Iterable[str | int]) -> Table:
        """The largest probability of each value over all policies, one query for each."""
        self.space.check_step(step)
        positions = self.space.positions(factors)
        bound = "" if self._start_moves is None else f"<={self._start_moves + step - 1}"
        best = np.empty(self.space.shape(positions), dtype=object)
        for value in np.ndindex(best.shape):
            labels = [f'"t{step}"', *(f'"f{f}_{v}"' for f, v in zip(positions, value, strict=True))]
            best[value] = self._ask(f"Pmax=? [ F{bound} ({' & '.join(labels)}) ]")
        return Table.of(best)

    def optimal_value(self) -> Fraction:
        horizon = self.space.horizon
        # Storm's symbolic engines take rewards to be nonnegative, and answer wrongly when they are not.
        rewards = "shifted" if self._lowest_reward else "reward"
        span = f'F "t{horizon + 1}"' if self._start_moves is None else f"C<={self._start_moves + horizon}"
        return self._ask(f'R{{"{rewards}"}}max=? [ {span} ]') + horizon * self._lowest_reward

    def _ask(self, query: str) -> Fraction:
        storm = self._storm
        result = storm.model_checking(
            self._built,
            storm.parse_property(query, self._program),
            only_initial_states=True,
            engine=self._engine,
            environment=self._environment,
        )
        return parse_exact(str(storm.filter_initial_states(result, self._built).get_max()))
