"""PRISM and JANI files as models. Storm lists the reachable states, and they become one factor."""

from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any

from exorl.convert.outcomes import Outcome, model_from_outcomes, read_outcomes
from exorl.convert.storm import Program
from exorl.errors import InputError, notify, suggest
from exorl.exact import at_the_door, format_decimal, parse_exact
from exorl.files.atomic import PathLike
from exorl.files.gains import GainReader
from exorl.files.limits import MAX_SIZE, at_least, check_limit, located
from exorl.files.tables import TableReader
from exorl.mdp.axes import Axis
from exorl.mdp.model import ExoMDP
from exorl.mdp.space import Factor, Space

_MOST_NAMES_PER_CHOICE = 4
"""Each state gets a row for every action, so many labels that are seldom enabled would swell the table."""


@at_the_door
def from_prism(
    path: PathLike,
    *,
    horizon: int,
    constants: Mapping[str, Any] | None = None,
    goal: str | None = None,
    reward: str | None = None,
    minimize: bool = False,
    strict: bool = False,
) -> ExoMDP:
    """The MDP of a PRISM or JANI file. It needs the `storm` extra, and either a goal or a reward.

    Args:
        path: A .nm, .prism or .jani file.
        horizon: The number of steps, H.
        constants: A value for each constant that the file leaves open.
        goal: A label or a condition. The optimal value is then `Pmax=? [F<=H goal]`.
        reward: The name of a reward structure, or its number from 1. The optimal value is then
            `R{reward}max=? [C<=H]`.
        minimize: The optimal value is minus `Pmin` or `Rmin`.
        strict: Refuse rounded probabilities, which are otherwise repaired with a notice.

    For instance `from_prism("coin2.nm", horizon=30, constants={"K": 2}, goal="finished")`.
    """
    at_least(1, horizon=horizon)
    name, gains = Path(path).stem, GainReader(TableReader(strict), minimize)
    with located(path):
        program = Program(path, constants or {})
        if (goal is None) == (reward is None):
            raise InputError(
                "give either --goal EXPRESSION or --reward NAME, to say what is to be made largest"
            )
        query = None if goal is None else program.goal_query(goal)
        built = program.build(query)
        check_limit("the number of reachable states", built.nr_states, MAX_SIZE)
        if len(starts := list(built.initial_states)) != 1:
            raise InputError(
                f"it has {len(starts):,} initial states and no law over them; make its init name one"
            )
        action_names, actions = _actions(built, name)
        if query is None:
            listed = _paying(built, actions, _structure(built, program.reward_name(str(reward))))
        else:
            if not (goals := program.goal_states(built, query)):
                notify(f"{name}: no reachable state meets the goal")
            listed = _reaching(built, actions, goals)
        state = Axis("state", built.nr_states, _state_names(built))
        action = Axis("action", max(actions) + 1, action_names)
        outcomes = read_outcomes(listed, state, action, gains)
        gains.tables.report(name)
        gains.report(name)
        space = Space((Factor("state", state.size, state.labels),), action.size, horizon, action_names)
        return model_from_outcomes(
            name, space, gains.tables.probabilities({starts[0]: 1}, [], [state]), outcomes
        )


def _choices(built: Any) -> Iterator[tuple[int, range]]:
    return enumerate(range(*ends) for ends in pairwise(built.nondeterministic_choice_indices))


def _actions(built: Any, name: str) -> tuple[tuple[str, ...] | None, list[int]]:
    """The actions' names, and the action of each choice. Choices that share a label are told apart by a count."""
    named = []
    for _, choices in _choices(built):
        seen: Counter[str] = Counter()
        for choice in choices:
            label = "+".join(sorted(built.choice_labeling.get_labels_of_choice(choice)))
            seen[label] += 1
            named.append(label if label and seen[label] == 1 else f"{label or 'choice'}#{seen[label]}")
    numbers = {label: number for number, label in enumerate(dict.fromkeys(named))}
    places = [place for _, choices in _choices(built) for place in range(len(choices))]
    if len(numbers) <= _MOST_NAMES_PER_CHOICE * (max(places) + 1):
        return tuple(numbers), [numbers[label] for label in named]
    notify(
        f"{name}: it has {len(numbers)} labels but few choices in a state, so action n is a state's choice n"
    )
    return None, places


def _state_names(built: Any) -> tuple[str, ...] | None:
    valuations = built.state_valuations
    variables = sorted(valuations.get_all_variables(), key=lambda variable: variable.name)
    columns = [
        [f"{variable.name}={str(value).lower()}" for value in valuations.get_values_states(variable)]
        for variable in variables
    ]
    names = tuple(map(",".join, zip(*columns, strict=True)))
    return names if len(set(names)) == built.nr_states else None


def _structure(built: Any, wanted: str) -> Any:
    structures = built.reward_models
    if wanted not in structures:
        hint = suggest(wanted, sorted(each or "1" for each in structures)) if structures else "it has none"
        raise InputError(f"there is no reward structure {wanted!r}; {hint}")
    if structures[wanted].has_transition_rewards:
        raise InputError(f"Storm left the rewards of {wanted!r} on transitions, where they are not read")
    return structures[wanted]


def _row(matrix: Any, choice: int) -> Iterator[tuple[int, Fraction | str]]:
    entries = [(entry.column, str(entry.value)) for entry in matrix.get_row(choice)]
    return zip((target for target, _ in entries), _chances(*(text for _, text in entries)), strict=True)


@lru_cache(maxsize=4096)
def _chances(*texts: str) -> list[Fraction | str]:
    """Storm has made ratios of the decimals. If their sum is not 1, they are decimals again, and may be repaired."""
    chances = list(map(parse_exact, texts))
    is_off = sum(chances) != 1
    return [
        format_decimal(each, 64) if is_off and 10**64 % each.denominator == 0 else each for each in chances
    ]


@lru_cache(maxsize=4096)
def _total(*texts: str) -> Fraction:
    return sum(map(parse_exact, texts), Fraction(0))


def _paying(built: Any, actions: list[int], structure: Any) -> Iterator[Outcome]:
    matrix = built.transition_matrix
    by_state = structure.state_rewards if structure.has_state_rewards else [0] * built.nr_states
    by_choice = structure.state_action_rewards if structure.has_state_action_rewards else [0] * len(actions)
    for state, choices in _choices(built):
        for choice in choices:
            gain = _total(str(by_state[state]), str(by_choice[choice]))
            for target, chance in _row(matrix, choice):
                yield Outcome(state, actions[choice], chance, target, gain, False)


def _reaching(built: Any, actions: list[int], goals: set[int]) -> Iterator[Outcome]:
    """Entering the goal earns 1 and ends the episode, and so does starting in it."""
    matrix, (start,) = built.transition_matrix, built.initial_states
    for state, choices in _choices(built):
        for choice in choices:
            if state in goals:
                yield Outcome(state, actions[choice], 1, state, int(state == start), True)
                continue
            for target, chance in _row(matrix, choice):
                yield Outcome(state, actions[choice], chance, target, int(target in goals), target in goals)
