"""Asking a function, or an object with `predict`, about every state and step, and seeing that it has one answer."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from math import prod
from operator import index
from typing import Any

import numpy as np

from exorl.errors import GaveUp, LimitError
from exorl.exact import format_count
from exorl.files.tables import TableReader
from exorl.mdp.policy import Policy
from exorl.mdp.table import Array
from exoverify.agents.arrays import action_policy, as_array, random_policy
from exoverify.agents.errors import PolicyFault, Unreadable
from exoverify.agents.layout import Layout
from exoverify.agents.signatures import Asker, asker, predictor
from exoverify.usercode.calling import describe_error

MAX_QUESTIONS = 2**21
_LEAST_REPEATED = 200
"""A small table is asked about several times over, as two orders could hide a memory."""
_BATCH, _CHECKED_SINGLY = 4096, 32

Answer = int | tuple[Any, ...]
"""The position of an action, or a probability for each."""


def check_size(layout: Layout, steps: int) -> None:
    if (questions := prod(layout.space.sizes) * steps) > MAX_QUESTIONS:
        raise LimitError(
            f"too large to tabulate: a policy would be asked about {format_count(questions)} pairs of a state and "
            f"a step, and the limit is {MAX_QUESTIONS:,}. An exorl.Policy, which names the factors that it "
            "reads, can be judged at any size"
        )


def _refuse_other_spaces(agent: Any, layout: Layout) -> None:
    """An agent that was trained behind a wrapper, or with other options, would misread our observations."""
    seen = getattr(agent, "observation_space", None)
    if seen is None:
        return
    ends = [factor.end_value for factor in layout.space.factors] + [False] * layout.with_step
    shown = tuple(size - end for size, end in zip(layout.sizes, ends, strict=True))
    if layout.kind == "index":
        fits = seen.shape == () and seen.n in (prod(layout.sizes), shown[0] if len(shown) == 1 else None)
    else:
        is_binary = type(seen).__name__ == "MultiBinary"
        sizes = getattr(seen, "nvec", [2] * prod(seen.shape) if is_binary else ())
        fits = tuple(sizes) in (layout.sizes, shown)
    if not fits:
        raise Unreadable(
            f"the agent observes {seen!r:.80}, and ours are {layout.kind} of the sizes {layout.sizes}; set the "
            "observation options as in training, or give a function that applies its wrappers"
        )


class Questions:
    """Question n is about state n % states, at step 1 + n // states."""

    def __init__(self, policy: Any, layout: Layout) -> None:
        self.layout, self.space = layout, layout.space
        self._predict = None
        if hasattr(policy, "predict"):
            _refuse_other_spaces(policy, layout)
            self._predict = predict = predictor(policy)
            self.asker = Asker(lambda _, observation: predict(observation), takes_step=False)
        else:
            self.asker = asker(policy)
        self.steps = self.space.horizon if self.asker.takes_step or layout.with_step else 1
        check_size(layout, self.steps)
        self.states = prod(self.space.sizes)

    @cached_property
    def _observations(self) -> Array:
        steps = range(1, self.steps + 1 if self.layout.with_step else 2)
        return np.concatenate([self.layout.observations(step) for step in steps])

    def _state(self, number: int) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(number % self.states, self.space.sizes)))

    def _place(self, number: int) -> str:
        step = f"step {1 + number // self.states}, " if self.steps > 1 else ""
        return step + self.space.describe_value(self.space.all_factors, self._state(number))

    def _ask(self, number: int) -> Answer:
        seen = self._observations[number % len(self._observations)]
        try:
            answer = self.asker.ask(1 + number // self.states, seen.copy() if seen.ndim else int(seen))
        except (Unreadable, GaveUp, LimitError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            return self._after_error(number, error)
        if type(answer) is int or isinstance(answer, np.integer):
            return int(answer) - self.space.action_start
        return self._read(answer, number)

    def _after_error(self, number: int, error: BaseException) -> Answer:
        for place, (factor, value) in enumerate(zip(self.space.factors, self._state(number), strict=True)):
            if factor.end_value and value == factor.size - 1:  # As in a policy file, it may be left out.
                return self._ask(number - prod(self.space.sizes[place + 1 :]))
        is_last = self.asker.takes_step and number // self.states == self.space.horizon - 1
        hint = "steps count from 1" if is_last else "it is asked about every state, visited or not"
        raise PolicyFault(f"the policy {describe_error(error)} at {self._place(number)}; {hint}") from error

    def _read(self, answer: Any, number: int) -> Answer:
        space = self.space
        if isinstance(answer, tuple) and len(answer) == 2 and answer[1] is None:
            answer = answer[0]  # What `predict` gives.
        if isinstance(answer, str) and answer in (space.action_names or ()):
            return (space.action_names or ()).index(answer)
        if isinstance(answer, Mapping):
            actions = range(space.action_start, space.action_start + space.actions)
            for keys in (actions, space.action_names or ()):
                if all(key in keys for key in answer):
                    answer = [answer.get(key, 0) for key in keys]
                    break
        values = as_array(answer)
        if values.dtype.kind in "iu" and values.shape == (len(space.action_parts),) != (space.actions,):
            # The source of a converted model took arrays as actions.
            matches = (space.outer_actions(np.arange(space.actions)) == values).all(axis=-1)
            return int(matches.argmax()) if matches.any() else space.actions
        if values.size == space.actions and values.shape[-1:] == (space.actions,) != (1,):
            # Lists may mix Fractions and floats, and float32 has a spelling of its own.
            return tuple(answer if isinstance(answer, list | tuple) and values.ndim == 1 else values.ravel())
        if values.size == 1 and values.dtype.kind in "iub":
            return index(values.item()) - space.action_start
        if space.actions == 1 and values.shape == (1,) and values[0] == 1:
            return 0
        kind = PolicyFault if answer is None else Unreadable
        raise kind(
            f"the policy answers {answer!r:.60} at {self._place(number)}, which is neither an integer action "
            f"nor {space.actions} probabilities"
        )

    def _in_batches(self, numbers: Array) -> list[Answer] | None:
        """None unless `predict` takes batches, and answers in them as it does singly."""
        if self._predict is None:
            return None
        with suppress(Exception):
            parts = np.array_split(numbers, -(-len(numbers) // _BATCH))
            actions = np.concatenate([as_array(self._predict(self._observations[part])) for part in parts])
            if actions.shape == numbers.shape and actions.dtype.kind in "iub":
                answers: list[Answer] = (actions.astype(np.int64) - self.space.action_start).tolist()
                checked = np.random.default_rng(0).permutation(len(numbers))[:_CHECKED_SINGLY]
                if all(self._ask(int(numbers[n])) == answers[n] for n in checked):
                    return answers
        return None

    def _answers(self, numbers: Array) -> list[Answer]:
        return self._in_batches(numbers) or list(map(self._ask, numbers.tolist()))

    def answers(self) -> list[Answer]:
        return self._answers(np.arange(self.steps * self.states))

    def confirm(self, answers: list[Answer]) -> None:
        """Ask everything again in another order."""
        rounds = -(-_LEAST_REPEATED // len(answers))
        numbers = np.random.default_rng(1).permutation(rounds * len(answers)) % len(answers)
        for number, again in zip(numbers.tolist(), self._answers(numbers), strict=True):
            if again != answers[number] and repr(again) != repr(answers[number]):  # NaN differs from itself.
                raise Unreadable(
                    f"the policy answers differently when asked twice about {self._place(number)}: it keeps a "
                    "memory, or it is random, and gets no verdict. A random policy must give its probabilities"
                )

    def refuse_steps_from_zero(self, answers: list[Answer]) -> None:
        """A table from step 0 has only its filler at step H, and on both sides beyond its own steps."""
        last = answers[-self.states :]
        if not self.asker.takes_step or len(set(last)) > 1 or len(set(answers)) == 1:
            return

        def is_filler(step: int) -> bool:
            try:
                return all(self._ask((step - 1) * self.states + n) == last[0] for n in range(self.states))
            except (PolicyFault, Unreadable):
                return True

        if not self.layout.with_step and not is_filler(0) and is_filler(-1) and is_filler(self.steps + 1):
            raise Unreadable(
                "the policy has a rule for step 0 and none for step H, and steps count from 1; look up step - 1"
            )

    def policy(self, answers: list[Answer], tables: TableReader) -> Policy:
        space, shape = self.space, (self.steps, *self.space.sizes)
        actions = np.array([answer if isinstance(answer, int) else 0 for answer in answers]).reshape(shape)
        plain = action_policy(space, actions)
        if all(isinstance(answer, int) for answer in answers):
            return plain
        certain = np.identity(space.actions, int).tolist()
        rows = np.array([certain[a] if isinstance(a, int) else a for a in answers], dtype=object)
        return random_policy(space, rows.reshape(*shape, space.actions), tables)
