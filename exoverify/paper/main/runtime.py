"""Running time. A scan is the search for the best rule on one set of factors, for one target.

The paper prices a scan at O(N S^k A). Scans are counted in real runs, and then compared by their exponents.
"""

from dataclasses import dataclass
from functools import cache
from math import comb

from exorl.algorithms.exo_rl import exo_rl
from exorl.algorithms.settings import Settings
from exorl.mdp.table import Array
from exorl.schedules.theory import PROVED
from exorl.source import Estimates, ExactEstimates, OccupancyQuery, ValueQuery
from exoverify.paper.instances import models
from exoverify.paper.instances.family import Instance
from exoverify.paper.instances.runs import schedule_for
from exoverify.sources import ExactSource
from proofs_checks import Claim, Finding, Order, counterexample, for_all, open_question, reals
from proofs_checks.claim import Check

# D is the number of sets of at most k factors, which is Θ(d^k) at fixed k, and M is S^k.
D, M, N, A, H, d = reals("D M N A H d")

_COUNTED = "runs whose scans were counted"

_SCAN = N * M * A


class _Counted(ExactEstimates):
    scans = 0

    def best(self, targets: Array) -> Array:
        objectives = super().best(targets)
        self.scans += objectives.size
        return objectives


class _CountingSource(ExactSource):
    def __init__(self, instance: Instance) -> None:
        super().__init__(instance.engine)
        self.cover_steps: list[_Counted] = []
        self.policy_steps: list[_Counted] = []

    @staticmethod
    def _counted(estimates: Estimates, steps: list[_Counted]) -> Estimates:
        assert isinstance(estimates, ExactEstimates)
        steps.append(_Counted(estimates.rule_sets, estimates.table, estimates.scale))
        return steps[-1]

    def occupancies(self, query: OccupancyQuery) -> Estimates:
        return self._counted(super().occupancies(query), self.cover_steps)

    def values(self, query: ValueQuery) -> Estimates:
        return self._counted(super().values(query), self.policy_steps)


@dataclass(frozen=True)
class Scans:
    """The scans of each backward step in a run of ExoRL on d bits."""

    d: int
    k: int
    horizon: int
    cover_steps: tuple[int, ...]
    policy_steps: tuple[int, ...]

    @property
    def sets(self) -> int:
        return sum(comb(self.d, size) for size in range(self.k + 1))


@cache
def counted_runs() -> tuple[Scans, ...]:
    def counted(d: int, k: int, horizon: int) -> Scans:
        instance = Instance(models.switches(d, k, horizon), k)
        source = _CountingSource(instance)
        exo_rl(source, Settings(k, schedule_for(instance, PROVED)))
        covers, policy = (
            tuple(s.scans for s in steps) for steps in (source.cover_steps, source.policy_steps)
        )
        return Scans(d, k, horizon, covers, policy)

    sizes = [*((d, 1, 2) for d in range(1, 7)), (3, 1, 4), (2, 2, 3), (4, 2, 3), (5, 2, 2), (4, 3, 2)]
    return tuple(counted(*size) for size in sizes)


def scans_each_set_once(run: Scans) -> bool:
    return sum(run.policy_steps) == run.horizon * run.sets


PSDP_RUNTIME = Claim(
    "psdp-runtime",
    "ExoPSDP scans each set of at most k factors once at each step. At O(N S^k A) a scan, it runs in "
    "O(d^k N S^k A H).",
    [
        for_all(counted_runs, scans_each_set_once, _COUNTED),
        Order(PROVED.last_policy_step(H) * D * _SCAN, D * N * M * A * H),
    ],
    place="Computational complexity of ExoPSDP",
    topic="psdp",
    rests_on=["qhat-greedy", "subset-count-theta"],
)


def first_step_count() -> Finding | Order:
    """The count at k=1 and S=2 against the claimed d, provided that real runs make exactly that many scans."""
    runs = [run for run in counted_runs() if run.k == 1]
    if any(run.cover_steps[0] != (2 * run.d + 1) * (run.d + 1) for run in runs):
        return counterexample(False, "a backward step at k=1 and S=2 makes (2d+1)(d+1) scans")
    return Order((2 * d + 1) * (d + 1), d)


RUNTIME_REMARK = Claim(
    "runtime-remark",
    "The running time of ExoRL, with OSSR as boxed, scales in d as the number of sets of at most k factors, "
    "Θ(d^k). (At k=1 and S=2 one backward step makes (2d+1)(d+1) scans of a set for a target.)",
    first_step_count,
    place="Remark on the computational complexity of ExoRL; conclusion",
    topic="main",
)


def scans_are_quadratic(run: Scans) -> bool:
    """No step exceeds D·M targets times D sets, and the first one, with nothing selected yet, has D targets."""
    steps = run.horizon * (run.horizon - 1) // 2
    upper = len(run.cover_steps) == steps and max(run.cover_steps) <= run.sets**2 * 2**run.k
    return upper and run.cover_steps[0] >= run.sets**2 and scans_each_set_once(run)


def _exorl_order() -> Order:
    # Selection tests at most D sets on D·M targets, each by two look-ups, so the scans outweigh it.
    return Order(PROVED.total_size(H, D * M * D * (_SCAN + 2), D * _SCAN), D**2 * N * M**2 * A * H**2)


_QUADRATIC: Check = [for_all(counted_runs, scans_are_quadratic, _COUNTED), _exorl_order]
RUNTIME_REMARK_REPAIRED = Claim(
    "runtime-remark-repaired",
    "With OSSR as boxed, the number of scans in ExoRL scales in d as the square of the number of sets of at "
    "most k factors, Θ(d^2k). So it is Ω(d^k), as the conclusion says.",
    _QUADRATIC,
    place="Remark on the computational complexity of ExoRL; conclusion",
    topic="main",
    rests_on=["subset-count-theta"],
)

EXORL_RUNTIME = Claim(
    "exorl-runtime",
    "A call of OSSR can be implemented in time O(d^k N S^k A), and ExoRL in H times that.",
    open_question(
        "the paper's argument counts one search, where OSSR makes one for each target; that leaves the bound "
        "unsupported, but rules out no other implementation"
    ),
    place="Computational complexity of ExoRL",
    topic="ossr",
)

EXORL_RUNTIME_REPAIRED = Claim(
    "exorl-runtime-repaired",
    "A backward step of OSSR scans O(d^k) sets for each of O(d^k S^k) targets, and ExoRL makes H(H-1)/2 such "
    "steps. At O(N S^k A) a scan, it runs in O(d^2k N S^2k A H²).",
    _QUADRATIC,
    place="Computational complexity of ExoRL",
    topic="ossr",
    rests_on=["psdp-runtime", "subset-count-theta"],
)
