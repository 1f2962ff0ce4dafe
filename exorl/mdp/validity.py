"""What every ExoMDP must satisfy, however it was made."""

from exorl.errors import InputError
from exorl.mdp.axes import axes_of
from exorl.mdp.block import ACTION, STEP, Block
from exorl.mdp.factorisation import check_endogenous
from exorl.mdp.space import Space
from exorl.mdp.structure import Factored


def check_model(model: Factored) -> None:
    space = model.space
    if min(space.horizon, space.actions, *space.sizes) < 1:
        raise InputError("the horizon, the number of actions and each factor's size must be at least 1")
    if len(set(space.names)) < len(space.names):
        raise InputError("two factors have the same name; rename one")
    for part, blocks in (("initial", model.initial), ("transitions", model.transitions)):
        if tuple(sorted(factor for block in blocks for factor in block.factors)) != space.all_factors:
            raise InputError(f"{part}: each factor must be in exactly one block")
        for place, block in enumerate(blocks):
            _check_axes(f"{part}[{place}]", block, space, space.horizon - 1)
            if block.table.size and not _is_law(block):
                raise InputError(f"{part}[{place}]: each row must be nonnegative and sum to 1")
    if any(block.given for block in model.initial) or model.reward.factors:
        raise InputError("an initial block is given nothing, and the reward draws no factor")
    _check_axes("reward", model.reward, space, space.horizon)
    if (mask := model.available) is not None:
        _check_axes("available", mask, space, space.horizon)
        if mask.factors or mask.given[-1:] != (ACTION,) or not mask.table.numerators.any(axis=-1).all():
            raise InputError("available: its last axis must be the action, and each row must allow one")
    if model.declared is not None:
        if tuple(model.declared) != tuple(sorted(set(model.declared) & set(space.all_factors))):
            raise InputError(f"endogenous: {model.declared} must be positions of factors, ascending")
        check_endogenous(model, model.declared)


def _is_law(block: Block) -> bool:
    table = block.table
    sums = table.summed(range(len(block.given), len(table.shape)))
    return table.extremes()[0] >= 0 and all(end == 1 for end in sums.extremes())


def _check_axes(place: str, block: Block, space: Space, steps: int) -> None:
    if len({axis for axis in block.given if STEP <= axis < len(space.factors)}) < len(block.given):
        raise InputError(f"{place}: given {block.given} must be distinct factors, ACTION or STEP")
    shape = tuple(axis.size for axis in axes_of(space, (*block.given, *block.factors), steps))
    if block.table.shape != shape:
        raise InputError(f"{place}: the table has shape {block.table.shape}, but its axes need {shape}")
