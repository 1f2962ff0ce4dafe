"""Gymnasium's Blackjack, which has no table, worked out from its rules."""

from collections import defaultdict
from fractions import Fraction
from functools import cache

import numpy as np

from exorl.files.build import build_model
from exorl.files.limits import MAX_ENTRIES, check_limit
from exorl.mdp.model import ExoMDP
from exorl.mdp.space import Factor
from exorl.mdp.table import Table

Hand = tuple[int, int]
"""The total, and 1 if an ace in it counts as 11."""

_CARDS = {card: Fraction(4 if card == 10 else 1, 13) for card in range(1, 11)}
_ENDED: Hand = (32, 0)
_STICK, _HIT = 0, 1


def is_blackjack(core: object) -> bool:
    return type(core).__module__ == "gymnasium.envs.toy_text.blackjack"


def blackjack(name: str, horizon: int, sab: bool, natural: bool) -> ExoMDP:
    """The factors are the observation's parts: the player's total, the dealer's card and the usable ace."""
    shape = (_ENDED[0] + 1, 11, 2, 2)
    check_limit("the number of table entries", horizon * int(np.prod(shape)), MAX_ENTRIES)
    # Only the two cards of the deal can be a natural, so step 1 has its own rewards.
    rewards = np.zeros((2, *shape), dtype=object)
    for later, total, card, ace, action in np.ndindex(rewards.shape):
        if total <= 21 and card:
            is_natural = not later and (total, ace) == (21, 1)
            gain = (
                -_hit((total, ace))[_ENDED]
                if action == _HIT
                else _stick(total, card, is_natural, sab, natural)
            )
            rewards[later, total, card, ace, action] = gain
    exact = Table.of(rewards)
    by_step = Table(exact.numerators[np.minimum(np.arange(horizon), 1)], exact.denominator)
    deal: dict[Hand, Fraction] = defaultdict(Fraction)
    for card, chance in _CARDS.items():
        for hand, second in _hit(_add((0, 0), card)).items():
            deal[hand] += chance * second
    factors = [Factor("state0", shape[0], end_value=True), Factor("state1", 11), Factor("state2", 2)]
    return build_model(
        name=name,
        horizon=horizon,
        actions=2,
        factors=factors,
        endogenous=[factor.name for factor in factors],
        initial={("state0", "state2"): deal, "state1": _CARDS},
        transitions={
            ("state0", "state2"): lambda state0, state2, action: (
                _ENDED if action == _STICK or state0 > 21 else _hit((state0, state2))
            ),
            "state1": lambda state1: state1,
        },
        reward={"given": ["step", "state0", "state1", "state2", "action"], "table": by_step},
    )


def _add(hand: Hand, card: int) -> Hand:
    total, ace = hand
    low = max(total - 10 * ace, 0) + card
    return (low + 10, 1) if (ace or card == 1) and low <= 11 else (low, 0)


def _hit(hand: Hand) -> dict[Hand, Fraction]:
    law: dict[Hand, Fraction] = defaultdict(Fraction)
    for card, chance in _CARDS.items():
        after = _add(hand, card)
        law[after if after[0] <= 21 else _ENDED] += chance
    return law


@cache
def _dealer_scores(hand: Hand) -> dict[int, Fraction]:
    """The law of the dealer's final total, with 0 for a bust."""
    if hand[0] >= 17:
        return {0 if hand == _ENDED else hand[0]: Fraction(1)}
    law: dict[int, Fraction] = defaultdict(Fraction)
    for after, chance in _hit(hand).items():
        for score, rest in _dealer_scores(after).items():
            law[score] += chance * rest
    return law


def _stick(total: int, card: int, is_natural: bool, sab: bool, natural: bool) -> Fraction:
    if is_natural and sab:
        return 1 - {1: _CARDS[10], 10: _CARDS[1]}.get(card, Fraction(0))
    scores = _dealer_scores(_add((0, 0), card))
    gain = sum(
        (chance * ((total > score) - (total < score)) for score, chance in scores.items()), Fraction(0)
    )
    return gain * Fraction(3, 2) if is_natural and natural else gain
