"""The loop: explore, admit factors, and try to confirm whenever the ceiling comes near."""

from dataclasses import replace
from fractions import Fraction

from exorl.adaptive.explorer import Explorer
from exorl.adaptive.policy import recommend
from exorl.envs.batch import Environment
from exorl.errors import InputError, LimitError
from exorl.evidence.finder import THOROUGH, UTMOST, FactorFinder
from exorl.evidence.gap import bound_optimum, ceiling_surprise, conclude
from exorl.evidence.value import estimate_value, margin
from exorl.exact import as_whole, at_the_door
from exorl.mdp.policy import Policy
from exorl.sampling.aims import DEFAULT_CAP, Number, Report, accuracy_of, evaluation_share, silent
from exorl.sampling.rollouts import RolloutSource
from exorl.sampling.tally import MAX_CELLS, Tally
from exorl.trace import Learned

_MOST_OBSERVED = 2 * 10**9
"""With no cap given, episodes times steps times factors stay below this."""
_PILOT = 128
_PATIENCE = 4
"""How often an open-ended run tries to confirm against a doubt that more episodes may never lift."""


@at_the_door
def adaptive(
    environment: Environment,
    epsilon: Number = Fraction(1, 10),
    delta: Number = Fraction(1, 10),
    seed: int = 0,
    episodes: int | None = None,
    progress: Report = silent,
) -> Learned:
    """Learn with no k and no eta, until the run is confirmed. This is the form that audits call.

    Args:
        environment: Batches of episodes. `exorl.learn` takes models and Gymnasium environments too.
        epsilon, delta, seed, episodes, progress: As for `exorl.learn`.

    >>> from exoverify import audit_algorithm
    >>> audit_algorithm("lamp", adaptive, runs=1).details["failures"]
    0
    """
    space, accuracy = environment.space, accuracy_of(environment.reward_range, epsilon, delta)
    most = min(DEFAULT_CAP, max(10**4, _MOST_OBSERVED // space.horizon // max(1, len(space.factors))))
    cap = most if episodes is None else as_whole(episodes, "episodes", least=1)
    run = AdaptiveRun(environment, *accuracy, as_whole(seed, "seed", least=0), cap, progress)
    progress(f"adaptive is our own learner, not the paper's; it may draw {cap:,} episodes")
    return run.run(open_ended=episodes is None)


class AdaptiveRun:
    """`epsilon` is for rewards rescaled to [0, 1], and `cap` bounds all the episodes."""

    def __init__(
        self,
        environment: Environment,
        epsilon: Fraction,
        delta: Fraction,
        seed: int,
        cap: int,
        progress: Report,
    ) -> None:
        self._source = RolloutSource(environment, seed, cap)
        self.experience = experience = self._source.remember()
        self._epsilon, self._delta, self._progress = (
            min(epsilon, Fraction(experience.space.horizon)),
            delta,
            progress,
        )
        self._finder = FactorFinder(experience, delta, seed)
        self._explorer = Explorer(experience, ceiling_surprise(delta), seed)
        self._unit = experience.batch_size if experience.fixed_batch else 1
        if cap < self._unit:
            raise InputError(f"episodes is {cap}, and this vector environment plays {self._unit} at once")
        if not Tally.fits(experience.space, ()):
            raise LimitError(f"the horizon times the number of actions is over the limit of {MAX_CELLS:,}")
        self._cap, self._evaluations, self._doubts = cap, 0, 0

    @property
    def _episodes(self) -> int:
        return self.experience.log.episodes

    def _whole(self, episodes: int) -> int:
        """Rounded up to what the environment can play."""
        return -(-episodes // self._unit) * self._unit

    def run(self, open_ended: bool) -> Learned:
        """Until it is confirmed or the cap is reached. An open-ended run also stops at a doubt that stays."""
        reserve = self._whole(evaluation_share(self._cap))
        last, next_try = max(self._unit, (self._cap - reserve) // self._unit * self._unit), 0
        while self._episodes < last and not (open_ended and self._doubts >= _PATIENCE):
            hoped = self.explore(min(self._whole(max(8, self._episodes // 32)), last - self._episodes))
            waiting = not self._finder.left_out.issuperset(self._finder.missing)
            if self._episodes >= next_try and not waiting and hoped <= self._epsilon * 2 / 3:
                if confirmed := self._try_to_confirm(last - self._episodes):
                    return confirmed
                next_try = self._episodes * 3 // 2
        self._finder.review(THOROUGH)
        return self._evaluated(recommend(self.experience)[0], min(reserve, self._cap - self._episodes))

    def explore(self, episodes: int) -> float:
        """One round. Gives how far the ceiling was above the optimum as seen."""
        experience, known, before = self.experience, self._finder.known, self._episodes
        hoped = self._explorer.explore(episodes)
        self._finder.review_if_due()
        doubled = self._episodes.bit_length() > max(12, before.bit_length())
        if doubled or self._finder.known != known:
            (low, high), factors = experience.reward_range, experience.space.describe_set(self._finder.known)
            room = f"; up to {hoped * float(high - low):.3g} more may be gained" if doubled else ""
            self._progress(f"{self._episodes:,} episodes so far: the known factors are {factors}{room}")
        return hoped

    def _try_to_confirm(self, left: int) -> Learned | None:
        self._finder.review(UTMOST if 0 < self._doubts < _PATIENCE else THOROUGH)
        optimum, (policy, promised) = bound_optimum(self._finder), recommend(self.experience)
        slack = float(self._epsilon) - (optimum.ceiling + optimum.hidden - promised)
        self._doubts += bool(optimum.doubt or self._finder.left_out) and slack <= 0
        if slack <= 0 or left < self._whole(_PILOT):
            return None
        if not (episodes := self._enough(policy, slack, min(left - self._whole(_PILOT), 2 * self._episodes))):
            return None
        learned = self._evaluated(policy, episodes)
        return learned if learned.confirmed else None

    def _enough(self, policy: Policy, slack: float, most: int) -> int | None:
        """How many fresh episodes should put the policy's value within the slack, judging by a few."""
        horizon, (low, high) = self.experience.space.horizon, self.experience.reward_range
        returns = self._source.returns(policy, self._whole(_PILOT)) / float((high - low) * horizon)
        episodes = _PILOT
        while (
            horizon * margin(float(returns.var()), episodes, self._risk()) > slack * 2 / 3
            and episodes <= most
        ):
            episodes += episodes // 8
        return self._whole(episodes) if self._whole(episodes) <= most else None

    def _risk(self) -> Fraction:
        """The n-th evaluation gets 1/(n·(n+1)) of delta, so all their intervals hold at once."""
        return self._delta / ((self._evaluations + 1) * (self._evaluations + 2))

    def _evaluated(self, policy: Policy, episodes: int) -> Learned:
        value = None
        if episodes >= self._unit:
            value = replace(
                estimate_value(self._source, policy, episodes, self._risk()), confidence=1 - self._delta
            )
            self._evaluations += 1
        return conclude(Learned(policy, self._episodes, value=value), self._finder, self._epsilon)
