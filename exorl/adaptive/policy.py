"""The policy that the episodes so far recommend."""

from exorl.evidence.planning import Planner
from exorl.mdp.policy import Policy, Rule
from exorl.sampling.experience import Experience


def recommend(experience: Experience) -> tuple[Policy, float]:
    """The policy, and the value that the tally promises for it."""
    space, known = experience.space, experience.tally.factors
    values = Planner(experience.tally, experience.idle).as_seen()
    rules = (Rule(known, q.argmax(axis=1).reshape(space.shape(known))).trimmed() for q in values.q)
    return Policy(space, tuple(rules)), values.start
