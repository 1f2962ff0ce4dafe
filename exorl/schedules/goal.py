"""ExoRL's arguments, checked, and the schedule or budget that follows from them."""

from dataclasses import dataclass
from fractions import Fraction

from exorl.errors import InputError, LimitError, notify, suggest
from exorl.exact import as_whole, format_count
from exorl.factor_sets import count_cells
from exorl.mdp.space import Space
from exorl.sampling.aims import DEFAULT_CAP, Number, accuracy_of, in_range
from exorl.schedules.analysed import AnalysedSchedule, problem_of
from exorl.schedules.practical import suggested_budget
from exorl.schedules.theory import PRINTED, PROVED
from exorl.source import Source

SCHEDULES = ("practical", "proved", "printed")
MAX_SEARCH = 2 * 10**12


@dataclass(frozen=True)
class Goal:
    k: int
    epsilon: Fraction
    """For rewards rescaled to [0, 1]."""
    delta: Fraction
    eta: Fraction | None
    schedule: str

    @staticmethod
    def of(
        source: Source, k: int, epsilon: Number, delta: Number, eta: Number | None, schedule: str
    ) -> "Goal":
        k = as_whole(k, "k", least=0)
        if schedule not in SCHEDULES:
            raise InputError(f"there is no schedule {schedule!r}; {suggest(str(schedule), SCHEDULES)}")
        space = source.space
        search = count_cells(space.sizes, k) ** min(2, space.horizon) * space.actions
        if search > MAX_SEARCH:
            raise LimitError(
                f"one search over sets of at most k={k} of {len(space.factors)} factors has "
                f"{format_count(search)} cells, and the limit is {MAX_SEARCH:,}; try a smaller k"
            )
        return Goal(
            k,
            *accuracy_of(source.reward_range, epsilon, delta),
            None if eta is None else in_range(eta, "eta", "above 0 and at most 1", lambda x: 0 < x <= 1),
            schedule,
        )

    def analysed(self, source: Source) -> AnalysedSchedule:
        if self.eta is None:
            raise InputError(
                f"the {self.schedule} schedule needs --eta, a lower bound on the best probability of every "
                "reachable endogenous value; 'exoverify inspect' computes it"
            )
        constants = PROVED if self.schedule == "proved" else PRINTED
        return AnalysedSchedule(
            constants, problem_of(source.space, self.k), self.epsilon, self.delta, self.eta
        )

    def default_budget(self, source: Source) -> int:
        wanted = suggested_budget(source.space, self.k, self.epsilon, self.delta)
        if wanted > DEFAULT_CAP:
            notify(
                f"this epsilon suggests {format_count(wanted)} episodes; the run keeps to {DEFAULT_CAP:,} and may miss "
                "epsilon. --episodes sets another budget"
            )
        return min(wanted, DEFAULT_CAP)

    def announce_search(self, space: Space, first_dataset: int, cold_start: bool) -> None:
        """The rates were fitted on two cores, to locks of 32 to 128 binary factors."""
        pairs = count_cells(space.sizes, self.k) ** min(2, space.horizon)
        searches = max(2, space.horizon - 1) if cold_start else 2
        seconds = searches * pairs * (4e-9 * space.actions + 1e-13 * first_dataset)
        if seconds >= 10:
            time = f"{seconds:.0f} seconds" if seconds < 180 else f"{seconds / 60:,.0f} minutes"
            notify(
                f"ExoRL's search of all sets of at most k={self.k} of {len(space.factors)} factors is expected to "
                f"take about {time}, and grows as d^{2 * self.k}. Without -k, 'adaptive' takes time linear in d"
            )
