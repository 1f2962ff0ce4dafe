"""One run of a user's algorithm, and its judgement."""

import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from typing import Any, NamedTuple, cast

from exorl.errors import GaveUp, InputError, LimitError, notify
from exorl.mdp.policy import Cover, Mixture, Policy
from exorl.trace import Learned, Trace
from exoverify.agents.errors import PolicyFault, Unreadable
from exoverify.agents.meter import Meter, Spent
from exoverify.agents.signatures import refuse_if_wrapped
from exoverify.agents.tabulating import Tabulator, is_foreign
from exoverify.audits.curves import Curve
from exoverify.audits.judge import REACHES
from exoverify.audits.policies import hint_at_steps_from_zero
from exoverify.audits.result import Checks, Finding
from exoverify.audits.runs import judge_run
from exoverify.audits.trace import judge_trace, steps_document
from exoverify.plugins.loading import load_algorithm
from exoverify.plugins.results import ResultReader
from exoverify.plugins.trial import Trial
from exoverify.usercode.calling import describe_error, is_the_machines, output_diverted, place_of
from exoverify.usercode.chance import draws_watched, generators_held, generators_seeded
from exoverify.usercode.loading import is_ours

RUNS = "the algorithm runs and returns a well-formed result"
FINISHES = "the algorithm does not give up"

_MOST_REPEATS, _REPEAT_SECONDS = 9, 0.2
_END = object()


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


def _is_our_kind(result: Any) -> bool:
    first = result[0] if isinstance(result, list | tuple) and result else result
    return result is None or isinstance(first, Policy | Mixture | Learned | Trace | Cover)


def _other_observation(error: BaseException) -> str | None:
    """The option that an agent's error asks for. That is a slip on the command line, and no fault of the agent."""
    if not isinstance(error, AttributeError):
        return None
    wanted = {("MultiDiscrete", "n"): "index", ("Discrete", "nvec"): "factors"}
    kind = wanted.get((type(error.obj).__name__, str(error.name)))
    return kind and f"it seems to be written for --observation {kind}"


def _with_return_value(policies: Iterator[Any]) -> Generator[Any, None, None]:
    last = yield from cast(Generator[Any, None, Any], policies)
    if last is not None:
        yield last


class _Call:
    """Calling the algorithm with one seed, and reading what it gives."""

    def __init__(self, trial: Trial, seed: int) -> None:
        self.trial, self.seed, self.algorithm = trial, seed, trial.algorithm
        self.meter, self.draws = Meter(trial.episodes, trial.limit), list[bytes]()
        self.tabulator, self.curve = Tabulator(trial.layout), Curve(trial.engine)
        self.wrappers: dict[str, Any] = {}

    def result(self) -> Trace | Learned:
        """Raises GaveUp, AlgorithmFault, or InputError when we cannot judge it."""
        # What an agent learned in one run, in a table at the top of its file, must not reach the next.
        if self.algorithm.workspace and (self.algorithm.draws_at_import or self.algorithm.is_agent):
            with generators_seeded(self.seed), draws_watched(self.draws, ()):
                self.algorithm = load_algorithm(self.algorithm.name)
        with output_diverted(), generators_seeded(self.seed), ExitStack() as stack:
            arguments = self.trial.arguments(self.seed, self.meter, self.wrappers)
            if self.algorithm.is_agent:
                stack.enter_context(self.meter.shared())
            if self.algorithm.workspace:
                stack.enter_context(self.algorithm.workspace.entered())
            if self.trial.seems_deterministic:
                stack.enter_context(draws_watched(self.draws, generators_held(self.algorithm.function)))
            with self._blamed():
                returned = self.algorithm.call(arguments)
            return self._follow(returned) if isinstance(returned, Iterator) else self._read(returned)

    def give_notices(self) -> None:
        self.tabulator.tables.report(f"the policy of seed {self.seed}")
        if self.wrappers:
            notify(
                f"{self.algorithm.name} trains behind {', '.join(sorted(self.wrappers))}, but its policy is judged "
                "on the bare environment. Unless the policy applies the same change itself, the verdict is void"
            )

    def place(self, error: BaseException) -> tuple[str, str]:
        return place_of(error, self.algorithm.file) or (self.algorithm.place, "")

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except (GaveUp, LimitError, Unreadable, MemoryError, KeyboardInterrupt):
            raise
        except BaseException as error:
            if is_ours(self.algorithm.file or "") and isinstance(error, InputError):
                raise
            self.meter.check()  # In a worker process, our refusal comes back as some other error.
            if is_the_machines(error):
                raise
            if self.algorithm.is_agent and (slip := _other_observation(error)):
                raise InputError(f"{self.algorithm.name} {describe_error(error)}; {slip}") from None
            place, line = self.place(error)
            hint = "; for a Gymnasium environment, name the parameter env" * (
                "BlindEnvironment" in str(error)
            )
            raise AlgorithmFault(place, f"the algorithm {describe_error(error)}{hint}", line) from error
        self.meter.check()  # It may have caught the refusal and gone on.

    def _read(self, returned: Any) -> Trace | Learned:
        """A copy, so that nothing that the algorithm does later can change it."""
        if is_foreign(returned) or (self.algorithm.is_agent and not _is_our_kind(returned)):
            return Learned(self._tabulate(returned), self.meter.drawn)
        self.tabulator.takes_step = False
        try:
            return ResultReader(self.trial.engine.model).read(returned, self.meter.drawn)
        except MemoryError:
            raise
        except Exception as error:
            raise AlgorithmFault(
                self.algorithm.place, f"the algorithm's result is malformed: {error}"
            ) from error

    def _tabulate(self, policy: Any) -> Policy:
        try:
            if self.wrappers and callable(policy) and not hasattr(policy, "predict"):
                refuse_if_wrapped(policy, self.wrappers)
            return self.tabulator(policy)
        except PolicyFault as fault:
            place, line = self.place(fault.__cause__ or fault)
            raise AlgorithmFault(place, str(fault), line) from fault
        except Unreadable as error:
            raise Unreadable(f"{self.algorithm.name}, seed {self.seed}: {error}") from None

    def _follow(self, policies: Iterator[Any]) -> Learned:
        """Draw the curve. When the episodes run out, the last policy that was yielded in time stands."""
        last = None
        with closing(_with_return_value(policies)) as stream:
            while True:
                try:
                    with self._blamed():
                        policy = next(stream, _END)
                except Spent:
                    if not isinstance(last, Learned):
                        raise
                    return last
                if policy is _END:
                    break
                if not isinstance(last := self._read(policy), Learned):
                    break
                self.curve.add(last.episodes, last.policy)
        if not isinstance(last, Learned):
            raise AlgorithmFault(
                self.algorithm.place, "the algorithm's result is malformed: it must yield policies"
            )
        return replace(last, episodes=self.meter.drawn)


def run(trial: Trial, seed: int, *, with_notices: bool = False) -> Run:
    """One run, judged exactly. Giving up is a failure."""
    call, engine = _Call(trial, seed), trial.engine
    checks, record = Checks(), {"seed": seed, "gave_up": False}
    try:
        result = call.result()
    except GaveUp as error:
        checks.require(FINISHES, False, call.place(error)[0], error.__str__)
        return Run(checks, record | {"failed": True, "gave_up": True}, None, call.draws)
    if isinstance(result, Learned):
        checks, judged = judge_run(
            engine, lambda _: result, seed, trial.k, trial.epsilon, allow_exogenous=trial.allow_exogenous
        )
        if call.tabulator.takes_step and isinstance(result.policy, Policy):
            hint_at_steps_from_zero(checks, engine, result.policy, trial.epsilon)
        if with_notices:
            call.give_notices()
        return Run(checks, judged | call.curve.document(result.episodes), result, call.draws)
    checks.made[FINISHES] += 1
    reach = judge_trace(checks, engine, result, trial.k, trial.epsilon)
    checks = checks.only(FINISHES, REACHES) if trial.allow_exogenous else checks
    judged = {"steps": steps_document(engine.model, result), "reach": reach or []}
    return Run(checks, {**record, **judged, "failed": bool(checks.findings)}, result, call.draws)


def varies(trial: Trial, first: Run) -> bool:
    """Whether other seeds change what an algorithm that seems deterministic draws or returns.

    The repeats are for chance that cannot be watched, such as a clock or a generator in compiled code.
    """
    deadline = time.monotonic() + _REPEAT_SECONDS
    for repeat in range(1, _MOST_REPEATS + 1):
        call, result = _Call(trial, first.record["seed"] + repeat), None
        try:
            with suppress(GaveUp):
                result = call.result()
        except AlgorithmFault:
            return True
        if (result, call.draws) != (first.result, first.draws):
            return True
        # With a free parameter, the audit of the fixed model beside this one makes the repeats.
        if trial.engine.parameter or time.monotonic() > deadline:
            break
    return False
