"""Other objectives for any model."""

from dataclasses import replace
from fractions import Fraction

from exorl.files.gains import discounted, negated, read_discount
from exorl.mdp.model import ExoMDP


def with_discount(model: ExoMDP, discount: Fraction | int | float | str) -> ExoMDP:
    """The model in which the reward of step h is multiplied by discount^(h-1).

    Args:
        model: The model.
        discount: From 0 to 1.

    >>> from exorl import load_model
    >>> with_discount(load_model("lamp"), 0.5).reward.at_step(3).table
    Table([['0', '0'], ['1/4', '1/4']])
    """
    rate = read_discount(discount)
    return model if rate == 1 else replace(model, reward=discounted(model.reward, rate, model.space.horizon))


def as_costs(model: ExoMDP) -> ExoMDP:
    """The model whose best policy makes this one's total smallest."""
    return replace(model, reward=replace(model.reward, table=negated(model.reward.table)))
