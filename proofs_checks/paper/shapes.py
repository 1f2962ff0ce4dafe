"""The shapes at which identities in table entries are expanded."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from proofs_checks import Identity
from proofs_checks.claim import Check
from proofs_checks.kernel.terms import Term
from proofs_checks.paper.symbolic_mdp import SymbolicMDP

# Two factors on either side, so that a set can hold part of a block; then more values, actions and steps.
_WIDE = [SymbolicMDP((2,), (2, 2), actions=2, horizon=3), SymbolicMDP((2, 2), (2,), actions=2, horizon=3)]
LONG = SymbolicMDP((2,), (2,), actions=2, horizon=4)
SEVERAL_STEPS = [*_WIDE, LONG]
WIDE_ONE_STEP = [replace(model, horizon=2) for model in _WIDE]
ONE_STEP = [*WIDE_ONE_STEP, SymbolicMDP((3,), (2,), actions=3, horizon=2)]
SMALL = [*WIDE_ONE_STEP, replace(LONG, horizon=3)]
PLAIN = [SymbolicMDP((3,), (), actions=2, horizon=3), SymbolicMDP((2,), (), actions=3, horizon=4)]


def at(
    models: Sequence[SymbolicMDP], equations: Callable[[SymbolicMDP], Iterable[Term]]
) -> Callable[[], Check]:
    return lambda: [Identity(equations(model), shape=str(model)) for model in models]
