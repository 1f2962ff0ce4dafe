"""From a policy in any form to an exact table."""

from typing import Any

from exorl.files.tables import TableReader
from exorl.loading import load_model
from exorl.mdp.policy import AnyPolicy, Mixture, Policy
from exorl.mdp.table import Array
from exoverify.agents.arrays import ActionTable, action_policy, arranged, random_policy
from exoverify.agents.errors import Unreadable
from exoverify.agents.layout import Layout
from exoverify.agents.questioning import Questions
from exoverify.engine import Engine, ModelLike
from exoverify.usercode.chance import draws_watched, generators_held


def is_foreign(policy: object) -> bool:
    """Whether it has one of the forms that are tabulated."""
    is_table = isinstance(policy, ActionTable) or hasattr(policy, "__array__")
    return is_table or callable(policy) or hasattr(policy, "predict")


class Tabulator:
    """Tabulates one policy after another, as a learner yields them."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.takes_step = False
        """Whether the last policy was a function of the step."""
        self.tables = TableReader(strict=False)
        """The repairs made to the last policy that had probabilities."""
        self._last: tuple[object, Policy] | None = None
        """What the last policy answered or held, and its table."""

    def __call__(self, policy: Any) -> Policy:
        self.takes_step = False
        if getattr(policy, "__name__", "") == "predict" and hasattr(policy, "__self__"):
            policy = policy.__self__
        if callable(policy) or hasattr(policy, "predict"):
            return self._question(policy)
        if not is_foreign(policy) and not isinstance(policy, list):
            raise Unreadable(
                "a policy is a function, an object with predict, an array of actions or an exorl.Policy, "
                f"and this is a {type(policy).__name__}"
                + "; give only the policy" * isinstance(policy, tuple)
                + "; wrap it in a function that looks up the action" * isinstance(policy, dict)
            )
        return self._read(arranged(policy, self.layout))

    def _read(self, table: Array) -> Policy:
        space, entries = self.layout.space, table.tolist() if table.dtype == object else table.tobytes()
        key = table.shape, table.dtype, entries
        if self._last is None or self._last[0] != key:
            self.tables = TableReader(strict=False)
            is_random = table.ndim > 1 + len(space.factors)
            self._last = (
                key,
                random_policy(space, table, self.tables) if is_random else action_policy(space, table),
            )
        return self._last[1]

    def _question(self, policy: Any) -> Policy:
        questions, draws = Questions(policy, self.layout), list[bytes]()
        self.takes_step = questions.asker.takes_step
        with draws_watched(draws, generators_held(policy)):
            answers = questions.answers()
        # A rare random action, as at the end of an exploration schedule, would not show in the answers.
        if draws:
            raise Unreadable(
                "the policy is random: it draws random numbers, so it may answer differently when asked twice, "
                "and gets no verdict. Give its greedy action with ties broken in a fixed way, or its probabilities"
            )
        code = getattr(policy, "__code__", type(policy))
        if self._last is None or self._last[0] != (code, answers):
            questions.confirm(answers)
            questions.refuse_steps_from_zero(answers)
            self.tables = TableReader(strict=False)
            self._last = (code, answers), questions.policy(answers, self.tables)
        return self._last[1]


def tabulate(
    model: ModelLike, policy: Any, *, observation: str = "factors", with_step: bool = False
) -> AnyPolicy:
    """An agent's policy as an exact Policy, which can be saved, audited and certified.

    Args:
        model: A model, a model file, a built-in name or an engine.
        policy: A function of `(step, observation)` or `(observation)` that gives an action or probabilities; an
            object with Stable-Baselines3's `predict`; an integer array of actions; or what `from_q_values` or
            `from_probabilities` gives. Steps count from 1.
        observation: "factors" for an array of the factors' values, or "index" for one number.
        with_step: The observation has the step as one more factor, the last.

    >>> tabulate("lamp", lambda observation: 1 - observation[0]).steps[0]
    Rule((0,), [1, 0])
    """
    if isinstance(policy, Policy | Mixture):
        return policy
    space = (model if isinstance(model, Engine) else load_model(model)).space
    tabulator = Tabulator(Layout(space, observation, with_step))
    table = tabulator(policy)
    tabulator.tables.report("the policy")
    return table
