"""The ExoMDP."""

from dataclasses import dataclass
from typing import Any

from exorl.errors import InputError
from exorl.exact import as_wholes
from exorl.mdp.block import ACTION, STEP, Block
from exorl.mdp.structure import Factored
from exorl.mdp.summary import model_html, model_text
from exorl.mdp.validity import check_model

__all__ = ["ACTION", "STEP", "Block", "ExoMDP"]


@dataclass(frozen=True, repr=False)
class ExoMDP(Factored):
    """A finite-horizon MDP whose state is a tuple of factors. Make one with `load_model` or `build_model`.

    Args:
        name: For messages and reports.
        space: The factors, the actions and the horizon.
        initial: Independent blocks that draw the start state. Each factor is in one.
        transitions: The same for the next state, given factors, the action or the step.
        reward: A block that draws no factor.
        declared: The positions of I★, which are checked against the tables. By default, the smallest set.
        available: 1 where an action may be played, if not all may. `build_model` fills in the others' rows.

    >>> from exorl import load_model
    >>> model = load_model("lamp")
    >>> model.space.named(model.endogenous), model.reward_range
    (['lamp'], (Fraction(0, 1), Fraction(1, 1)))
    """

    def __post_init__(self) -> None:
        object.__setattr__(self, "initial", tuple(self.initial))
        object.__setattr__(self, "transitions", tuple(self.transitions))
        if self.declared is not None:
            object.__setattr__(self, "declared", as_wholes(self.declared, "an endogenous factor"))
        # However a model is made, no verdict may rest on tables that are not laws or on a false I★.
        check_model(self)

    def at(self, /, **values: Any) -> "ExoMDP":
        """The model with some of its parameters fixed, as in `model.at(p="1/4")`. See docs/parameters.md."""
        if values:
            raise InputError(f"{self.name} has no parameters, so {min(values)!r} cannot be set")
        return self

    def __repr__(self) -> str:
        space = self.space
        return f"<ExoMDP {self.name!r}: d={len(space.factors)}, A={space.actions}, H={space.horizon}>"

    def __str__(self) -> str:
        return model_text(self)

    def _repr_html_(self) -> str:
        return model_html(self)
