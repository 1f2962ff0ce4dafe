"""One algorithm on one model: its arguments, one run, and the judgement of that run."""

import time
from contextlib import ExitStack
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from exorl.errors import GaveUp, InputError, LimitError, suggest
from exorl.exact import as_exact, format_exact
from exorl.learning import DEFAULT_CAP
from exorl.trace import Learned, Trace
from exoverify.audits.judge import Number, assumed_k, read_epsilon
from exoverify.audits.result import Checks, Finding
from exoverify.audits.runs import judge_run
from exoverify.audits.trace import judge_trace, steps_document
from exoverify.engine import Engine
from exoverify.plugins.facades import Meter, blind_environment, blind_source
from exoverify.plugins.loading import Algorithm, load_algorithm
from exoverify.plugins.results import ResultReader
from exoverify.sources import SAMPLING, SOURCES, make_source
from exoverify.usercode.calling import describe_error, output_diverted, place_of
from exoverify.usercode.chance import draws_watched, generators_held, generators_seeded
from exoverify.usercode.loading import is_ours

RUNS = "the algorithm runs and returns a well-formed result"
FINISHES = "the algorithm does not give up"

_MOST_REPEATS, _REPEAT_SECONDS = 9, 0.2


class AlgorithmFault(Exception):
    """An exception or a malformed result. No failure probability excuses it."""

    def __init__(self, place: str, message: str, detail: str = "") -> None:
        super().__init__(message)
        self.finding = Finding(RUNS, place, message, detail)


class Run(NamedTuple):
    checks: Checks
    record: dict[str, Any]
    result: Trace | Learned | None
    """None if it gave up."""
    draws: list[bytes]
    """What it drew from generators, where that is watched."""


def choose_source(algorithm: Algorithm, source: str | None) -> str:
    if source not in (None, *SOURCES):
        raise InputError(f"there is no source {source!r}; {suggest(str(source), SOURCES)}")
    if algorithm.takes("environment"):
        if source not in (None, "rollouts"):
            raise InputError(
                f"{algorithm.name} takes an environment, so its source is rollouts, not {source}"
            )
        return "rollouts"
    return source or ("counts" if algorithm.takes("epsilon", "delta", "episodes") else "exact")


@dataclass(frozen=True)
class Trial:
    engine: Engine
    algorithm: Algorithm
    source: str
    k: int
    epsilon: Fraction
    delta: Fraction
    eta: Fraction | None
    episodes: int | None
    limit: int | None
    """The most episodes that we will draw for a run with no cap."""
    flips_coins: bool = False
    """It was seen to draw on chance, though it takes no seed and its source is exact."""

    @staticmethod
    def of(
        engine: Engine,
        algorithm: Algorithm,
        *,
        source: str | None = None,
        k: int | None = None,
        epsilon: Number | None = None,
        delta: Number = Fraction(1, 10),
        eta: Number | None = None,
        episodes: int | None = None,
    ) -> "Trial":
        """Check the options and fill in the defaults, so that bad input is never blamed on the algorithm."""
        kind = choose_source(algorithm, source)
        is_exact = kind == "exact" and not algorithm.takes("epsilon")
        allowed = read_epsilon((0 if is_exact else Fraction(1, 10)) if epsilon is None else epsilon)
        if allowed == 0 and kind != "exact" and algorithm.takes("epsilon"):
            raise InputError("epsilon is 0; only exact values can promise that, so use --source exact")
        if not 0 < (risk := as_exact(delta, "delta")) < 1:
            raise InputError(f"delta is {format_exact(risk)}; it must lie strictly between 0 and 1")
        reach = None if eta is None else as_exact(eta, "eta")
        if reach is not None and not 0 < reach <= engine.eta():
            raise InputError(
                f"the paper's assumption fails: eta is {format_exact(reach)}, and must be positive and at most "
                f"the model's own, {format_exact(engine.eta())}. Nothing was judged"
            )
        wanted = algorithm.parameters.get("episodes")
        if episodes is None and wanted and wanted.default is wanted.empty:
            raise InputError(f"{algorithm.name} needs a number of episodes; give --episodes")
        if episodes is not None and episodes < 0:
            raise InputError(f"episodes is {episodes}; it cannot be negative")
        reach = reach or (engine.eta() if algorithm.takes("eta") else None)
        limit = DEFAULT_CAP if kind == "rollouts" else None
        return Trial(
            engine, algorithm, kind, assumed_k(engine.model, k), allowed, risk, reach, episodes, limit
        )

    @property
    def sampled(self) -> bool:
        return self.source in SAMPLING or self.flips_coins

    @property
    def seems_deterministic(self) -> bool:
        return self.source == "exact" and not self.algorithm.takes("seed") and not self.flips_coins

    def varies(self, first: Run) -> bool:
        """Whether other seeds change what an algorithm that seems deterministic draws or returns.

        The repeats are for chance that cannot be watched, such as a clock or a generator in compiled code.
        """
        deadline = time.monotonic() + _REPEAT_SECONDS
        for repeat in range(1, _MOST_REPEATS + 1):
            draws: list[bytes] = []
            try:
                result = self.result(first.record["seed"] + repeat, draws)
            except GaveUp:
                result = None
            except AlgorithmFault:
                return True
            if (result, draws) != (first.result, first.draws):
                return True
            if time.monotonic() > deadline:
                break
        return False

    def result(self, seed: int, draws: list[bytes]) -> Trace | Learned:
        """Raises GaveUp, AlgorithmFault, or LimitError when the run is too large for us."""
        meter, algorithm = Meter(self.episodes, self.limit), self.algorithm
        if algorithm.draws_at_import:
            with generators_seeded(seed), draws_watched(draws, ()):
                algorithm = load_algorithm(algorithm.name)
        offered = {"k": self.k, "epsilon": self.epsilon, "delta": self.delta, "eta": self.eta, "seed": seed}
        offered |= {} if self.episodes is None else {"episodes": self.episodes}
        offered |= self._view(seed, meter)
        try:
            with output_diverted(), generators_seeded(seed), ExitStack() as stack:
                if algorithm.workspace:
                    stack.enter_context(algorithm.workspace.entered())
                if self.seems_deterministic:
                    stack.enter_context(draws_watched(draws, generators_held(algorithm.function)))
                returned = algorithm.call(offered)
        except (GaveUp, LimitError, MemoryError, KeyboardInterrupt):
            raise
        except BaseException as error:
            if is_ours(algorithm.file or "") and isinstance(error, InputError):
                raise
            place, line = place_of(error, algorithm.file) or (algorithm.place, "")
            raise AlgorithmFault(place, f"the algorithm {describe_error(error)}", line) from error
        if self.episodes is not None and meter.drawn > self.episodes:
            raise GaveUp(meter.excess)  # It caught the refusal and went on.
        try:
            return ResultReader(self.engine.model).read(returned, meter.drawn)
        except MemoryError:
            raise
        except Exception as error:
            raise AlgorithmFault(algorithm.place, f"the algorithm's result is malformed: {error}") from error

    def run(self, seed: int) -> Run:
        """One run, judged exactly. Giving up is a failure."""
        checks, record = Checks(), {"seed": seed, "gave_up": False}
        draws: list[bytes] = []
        try:
            result = self.result(seed, draws)
        except GaveUp as error:
            place, _ = place_of(error, self.algorithm.file) or (self.algorithm.place, "")
            checks.require(FINISHES, False, place, error.__str__)
            return Run(checks, record | {"failed": True, "gave_up": True}, None, draws)
        if isinstance(result, Learned):
            return Run(*judge_run(self.engine, lambda _: result, seed, self.k, self.epsilon), result, draws)
        checks.made[FINISHES] += 1
        reach = judge_trace(checks, self.engine, result, self.k, self.epsilon)
        judged = {"steps": steps_document(self.engine.model, result), "reach": reach or []}
        return Run(checks, {**record, **judged, "failed": bool(checks.findings)}, result, draws)

    def _view(self, seed: int, meter: Meter) -> dict[str, Any]:
        if self.algorithm.takes("environment"):
            from exorl.envs.simulator import Simulator

            return {"environment": blind_environment(Simulator(self.engine.model), meter, seed)}
        source = make_source(self.engine, self.source, seed)
        return {"source": blind_source(source, meter if self.source in SAMPLING else None)}
