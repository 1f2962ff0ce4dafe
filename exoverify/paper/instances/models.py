"""Small models, each built to show one thing."""

from fractions import Fraction

from exorl.files import build_model
from exorl.mdp.model import ExoMDP

_FAIR = ["1/2", "1/2"]
SAFE, BOLD, GAMBLE, LEAVE = range(4)
"""The first actions of `rooms`."""


def last_action(paid: int) -> ExoMDP:
    """The state moves from 0 to 1, where only the action `paid` earns anything."""
    return build_model(
        name=f"last-action-{paid}",
        horizon=2,
        actions=2,
        factors={"x": 2},
        initial={"x": [1, 0]},
        transitions={"x": lambda: 1},
        reward=lambda x, action: x == 1 and action == paid,
    )


def two_coins() -> ExoMDP:
    """The action picks which of two coins sets the next state. Their biases differ by 3/10."""
    return build_model(
        name="two-coins",
        horizon=2,
        actions=2,
        factors={"x": 2},
        initial={"x": [1, 0]},
        transitions={"x": lambda action: _FAIR if action else ["4/5", "1/5"]},
    )


def ledge() -> ExoMDP:
    """One action of seven stays on the ledge, and earns 1. Off it there is no way back, and action 0 earns 1/2."""
    return build_model(
        name="ledge",
        horizon=3,
        actions=7,
        factors={"on": 2},
        initial={"on": [0, 1]},
        transitions={"on": lambda on, action: on == 1 and action == 1},
        reward=lambda on, action: action == 1 if on else Fraction(action == 0, 2),
    )


def hand_over() -> ExoMDP:
    """The next state is (0, x1 xor action): only x2 can be steered, and only by reading x1."""
    return build_model(
        name="hand-over",
        horizon=2,
        actions=2,
        factors={"x1": 2, "x2": 2},
        initial={"x1": _FAIR, "x2": [1, 0]},
        transitions={"x1": lambda: 0, "x2": lambda x1, action: x1 ^ action},
    )


def toggle() -> ExoMDP:
    """Action 1 flips a bit that starts at 0. So 1 is out of reach at step 1, and calls for the other action."""
    return build_model(
        name="toggle",
        horizon=2,
        actions=2,
        factors={"x": 2},
        initial={"x": [1, 0]},
        transitions={"x": lambda x, action: x ^ action},
    )


def twins() -> ExoMDP:
    """Two bits that are always equal, so a rule may read either. Action 1 flips both."""
    return build_model(
        name="twins",
        horizon=3,
        actions=2,
        factors={"noise": 2, "x": 2, "y": 2},
        initial={"noise": _FAIR, ("x", "y"): [["1/3", 0], [0, "2/3"]]},
        transitions={
            "noise": lambda noise: 1 - noise,
            ("x", "y"): lambda x, action: (x ^ action, x ^ action),
        },
        reward=lambda y, action: y == action,
    )


def guess_and_flip() -> ExoMDP:
    """An action is a guess at y (its low bit, which earns 1 if right) and a flip of y. The noise never moves."""
    return build_model(
        name="guess-and-flip",
        horizon=2,
        actions=4,
        factors={"noise": 2, "y": 2},
        initial={"noise": _FAIR, "y": _FAIR},
        transitions={"noise": lambda noise: noise, "y": lambda y, action: y ^ (action // 2)},
        reward=lambda y, action: action % 2 == y,
    )


def rooms(bits: int, horizon: int, regret: Fraction) -> ExoMDP:
    """Home is the state with every bit 0; the other rooms can never be left.

    At home BOLD earns 1 and SAFE earns `regret` less, and both stay. Elsewhere only SAFE earns, 1/2, so it is
    the best constant action. GAMBLE leaves home with probability 1/2, and each later action for its own room.
    """
    names = tuple(f"x{n}" for n in range(bits))
    places = [tuple(room >> n & 1 for n in range(bits)) for room in range(2**bits)]
    home = places[0]

    def move(*given: int) -> dict[tuple[int, ...], Fraction | int]:
        place, action = given[:-1], given[-1]
        if place != home or action in (SAFE, BOLD):
            return {place: 1}
        return dict.fromkeys(places[:2], Fraction(1, 2)) if action == GAMBLE else {places[action - GAMBLE]: 1}

    def earn(*given: int) -> Fraction:
        pay = {SAFE: 1 - regret, BOLD: Fraction(1)} if given[:-1] == home else {SAFE: Fraction(1, 2)}
        return pay.get(given[-1], Fraction(0))

    return build_model(
        name=f"rooms-{2**bits}",
        horizon=horizon,
        actions=GAMBLE + 2**bits,
        factors=dict.fromkeys(names, 2),
        initial=dict.fromkeys(names, (1, 0)),
        transitions={names: {"given": [*names, "action"], "table": move}},
        reward={"given": [*names, "action"], "table": earn},
    )


def flat_reward(horizon: int) -> ExoMDP:
    """Every action earns 1, so only sampling noise tells rules apart. The coin is exogenous."""
    return build_model(
        name="flat-reward",
        horizon=horizon,
        actions=2,
        factors={"y": 2, "coin": 2},
        initial={"y": [1, 0], "coin": _FAIR},
        transitions={"y": lambda action: action, "coin": lambda: _FAIR},
        reward=lambda: 1,
    )


def switches(d: int, k: int, horizon: int = 2) -> ExoMDP:
    """The action sets k bits. Each of the other d - k bits becomes the parity of all of those."""
    names = [f"x{n}" for n in range(d)]
    parity = {"given": names[k:], "table": lambda *bits: sum(bits) % 2}
    switch = {"given": ["action"], "table": [[1, 0], [0, 1]]}
    return build_model(
        name=f"switches-{d}-{k}",
        horizon=horizon,
        actions=2,
        factors=dict.fromkeys(names, 2),
        initial=dict.fromkeys(names, _FAIR),
        transitions=dict.fromkeys(names[:k], switch) | dict.fromkeys(names[k:], parity),
    )
