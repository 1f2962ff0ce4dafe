"""A model from a CSV list of transitions."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from exorl.convert.outcomes import Outcome, model_from_outcomes, read_outcomes
from exorl.convert.sheets import Sheet, plain_numbers, read_sheet
from exorl.errors import InputError, notify, suggest
from exorl.exact import at_the_door
from exorl.files.atomic import PathLike
from exorl.files.gains import GainReader
from exorl.files.limits import at_least, located
from exorl.files.spaces import OTHERS
from exorl.files.tables import TableReader
from exorl.mdp.axes import Axis, name_text
from exorl.mdp.model import ExoMDP
from exorl.mdp.space import Factor, Space

_HEADINGS = {
    "state": ("state", "s", "from", "fromstate", "statefrom", "currentstate", "source", "idstatefrom"),
    "action": ("action", "a", "act", "decision", "idaction"),
    "next_state": (
        *("nextstate", "next", "snext", "statenext", "nexts", "sprime", "sp", "s2", "newstate", "successor"),
        *("to", "tostate", "stateto", "target", "destination", "idstateto"),
    ),
    "probability": ("probability", "prob", "p", "pr", "chance", "transitionprobability"),
    "reward": ("reward", "rewards", "r"),
    "cost": ("cost", "costs", "c"),
    "terminated": ("terminated", "terminal", "isterminal", "done", "isdone"),
    "available": ("available", "isavailable", "allowed"),
}
_REMARK = re.compile(r"#|(notes?|comments?|remarks?|description|id|index|unnamed: 0)$", re.IGNORECASE)
_NAMES = ("state", "action", "next_state")
_FLAGS = {
    **dict.fromkeys(("1", "1.0", "true", "yes", "y", "t"), True),
    **dict.fromkeys(("", "0", "0.0", "false", "no", "n", "f"), False),
}


@at_the_door
def from_csv(
    path: PathLike, *, horizon: int, initial: Any, minimize: bool = False, strict: bool = False
) -> ExoMDP:
    """A model from a CSV file with a row for each transition. The states become the factor `state`.

    An action with no row in a state is not available there, and a state with no rows ends the episode.

    Args:
        path: Its columns are state, action, next_state and probability, and optionally reward or cost,
            terminated and available.
        horizon: The number of steps.
        initial: The start state as the file spells it, or a dict from states to probabilities.
        minimize: Take the column `reward` for costs.
        strict: Refuse rounded floats, which are otherwise repaired with a notice.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "door.csv")
    ...     _ = path.write_text("state,action,next_state,probability\\nshut,push,open,1\\nopen,push,shut,1")
    ...     from_csv(path, horizon=3, initial="shut")
    <ExoMDP 'door': d=1, A=1, H=3>
    """
    at_least(1, horizon=horizon)
    name = Path(path).stem
    with located(path):
        sheet = read_sheet(path, _HEADINGS, _NAMES)
        gains = GainReader(TableReader(strict), _check_columns(sheet) == "cost" or minimize)
        factor, states = _values("state", sheet.columns["state"] + sheet.columns["next_state"])
        moves, actions = _values("action", sheet.columns["action"])
        state, action = (Axis(each.name, each.size, each.values) for each in (factor, moves))
        outcomes = read_outcomes(_outcomes(sheet, states, actions), state, action, gains)
        with located("initial"):
            law = initial if isinstance(initial, Mapping) else {initial: 1}
            by_name = {_known(name_text(key), states): chance for key, chance in law.items()}
            starts = gains.tables.probabilities(by_name, [], [state])
        gains.tables.report(name)
        gains.report(name)
        space = Space((factor,), moves.size, horizon, moves.values, moves.start)
        return model_from_outcomes(name, space, starts, outcomes)


def _check_columns(sheet: Sheet) -> str | None:
    """Gives the column that is paid."""
    paid = [role for role in ("reward", "cost") if role in sheet.columns]
    if not sheet.lines:
        raise InputError("there are no rows below the header")
    if len(paid) > 1:
        raise InputError("it has both rewards and costs; subtract the costs from the rewards")
    if unknown := [heading for heading in sheet.others if not _REMARK.match(heading)]:
        raise InputError(
            f"the column {unknown[0][:80]!r} is not read, and might change the meaning. Begin its heading with # "
            f"to have it left out, or rename it: {suggest(unknown[0], _HEADINGS)}"
        )
    for role in (*_NAMES, "probability", "available"):
        if "" in (cells := sheet.columns.get(role, [])):
            raise InputError(
                f"line {sheet.lines[cells.index('')]} has no {role}; fill it in, or remove the row"
            )
    return next(iter(paid), None)


def _values(name: str, cells: list[str]) -> tuple[Factor, dict[str, int]]:
    """The factor, and each spelling's position. Numbers ascend, and names keep the order of the file."""
    spellings = list(dict.fromkeys(cells))
    alike: dict[str, str] = {}
    for text in spellings:
        if len(text) > 1 and (other := alike.setdefault(text.casefold(), text)) != text:
            notify(f"{other!r} and {text!r} differ only in case, and are read as two {name}s")
    if OTHERS in spellings:
        raise InputError(f"{OTHERS!r} cannot name a {name}; write a row for each")
    if not all(re.fullmatch(r"(0|-?[1-9][0-9]{0,17})([.,]0{0,2})?", text) for text in spellings):
        return Factor(name, len(spellings), tuple(spellings)), {text: n for n, text in enumerate(spellings)}
    numbers = {text: int(re.split("[.,]", text)[0]) for text in spellings}
    positions = {number: n for n, number in enumerate(sorted(set(numbers.values())))}
    low, size = min(positions), len(positions)
    start = low if max(positions) - low + 1 == size else 0
    labels = None if low == 0 and max(positions) == size - 1 else tuple(map(str, positions))
    found = {text: positions[number] for text, number in numbers.items()}
    return Factor(name, size, labels, start), found | {str(number): n for number, n in positions.items()}


def _known(text: str, states: Mapping[str, int]) -> int:
    if text not in states:
        raise InputError(f"there is no state {text[:80]!r}; {suggest(text[:80], states)}")
    return states[text]


def _outcomes(sheet: Sheet, states: Mapping[str, int], actions: Mapping[str, int]) -> list[Outcome]:
    columns, blank = sheet.columns, [""] * len(sheet.lines)
    numbers = plain_numbers(sheet, [role for role in ("probability", "reward", "cost") if role in columns])
    listed = []
    for line, state, action, target, chance, gain, ends, allowed in zip(
        sheet.lines,
        *(columns[role] for role in _NAMES),
        columns.get("probability", blank),
        columns.get("reward") or columns.get("cost", blank),
        columns.get("terminated", blank),
        columns.get("available", ["1"] * len(blank)),
        strict=True,
    ):
        for name, flag in (("terminated", ends), ("available", allowed)):
            if flag.lower() not in _FLAGS:
                raise InputError(f"line {line}: {name} is {flag[:40]!r}; write true or false, or 1 or 0")
        if not _FLAGS[allowed.lower()]:
            continue
        paid = numbers.get(gain, 0)
        listed.append(
            Outcome(
                states[state],
                actions[action],
                numbers.get(chance, 1),
                states[target],
                paid,
                _FLAGS[ends.lower()],
            )
        )
    return listed
