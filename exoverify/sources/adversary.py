"""Exact values, moved by as much as the theorems allow."""

import numpy as np

from exorl.errors import InputError, suggest
from exorl.mdp.table import Array
from exorl.source import Estimates, ExactEstimates, OccupancyQuery, Query, ValueQuery
from exoverify.engine import ModelLike
from exoverify.engine.cells import cell_sums
from exoverify.sources.exact import ExactSource

STRATEGIES = ("tempt", "mislead", "random")


class AdversarySource(ExactSource):
    """Moves the estimate of every rule by at most the query's accuracy.

    For each target it picks signs e(s, a), and moves a rule's estimate by accuracy × the mean of e(s, rule(s))
    over all complete states. So a rule has one estimate, whichever set it is written on.

    - tempt: up for the actions of a rule that reads an exogenous factor, and down for all others.
    - mislead: down for the best action at each value of I★, and up for all others.
    - random: signs that depend on the action and on up to two factors.

    By default the seed picks one of these for each query.
    """

    def __init__(self, model: ModelLike, seed: int = 0, strategy: str | None = None) -> None:
        super().__init__(model)
        if strategy not in (None, *STRATEGIES):
            raise InputError(f"there is no strategy {strategy!r}; {suggest(str(strategy), STRATEGIES)}")
        self._strategy = strategy
        self._rng = np.random.default_rng(seed)

    def occupancies(self, query: OccupancyQuery) -> Estimates:
        return self._moved(query, super().occupancies(query))

    def values(self, query: ValueQuery) -> Estimates:
        return self._moved(query, super().values(query))

    def _moved(self, query: Query, truth: Estimates) -> Estimates:
        assert isinstance(truth, ExactEstimates)
        space, accuracy = self.space, query.accuracy
        strategy = self._strategy or STRATEGIES[self._rng.integers(len(STRATEGIES))]
        signs = np.broadcast_to(
            self._signs(strategy, truth), (*space.sizes, space.actions, truth.target_count)
        )
        moves = cell_sums(signs, query.rule_sets).transpose(2, 0, 1).astype(object)
        divisor = accuracy.denominator * space.count(space.all_factors)
        table = truth.table.astype(object) * divisor + moves * (accuracy.numerator * truth.scale)
        return ExactEstimates(query.rule_sets, table, truth.scale * divisor)

    def _signs(self, strategy: str, truth: Estimates) -> Array:
        """e(s, a, target), ready to broadcast."""
        space, rng, model = self.space, self._rng, self._engine.model
        targets, actions = np.arange(truth.target_count), np.arange(space.actions)[:, None]
        exogenous = [f for f in space.all_factors if f not in model.endogenous and space.sizes[f] > 1]

        def shape(factors: list[int] | tuple[int, ...]) -> list[int]:
            return [size if f in factors else 1 for f, size in enumerate(space.sizes)]

        if strategy == "tempt" and exogenous:
            lure = exogenous[rng.integers(len(exogenous))]
            # The two best constant actions are the cheapest for a rule to alternate between.
            ranked = np.argsort(-truth.cells(truth.rule_sets.base, targets).sum(axis=1), axis=1)[:, :2].T
            favoured = ranked[(np.arange(space.sizes[lure]) + rng.integers(2)) % len(ranked)]
            return np.where(favoured.reshape(*shape([lure]), 1, -1) == actions, 1, -1)
        if strategy == "mislead" and (smallest := model.structure.smallest) in truth.rule_sets.position:
            best = truth.cells(smallest, targets).argmax(axis=2).T
            return np.where(best.reshape(*shape(smallest), 1, -1) == actions, -1, 1)
        some = rng.permutation(len(space.sizes))[: rng.integers(3)].tolist()
        return rng.choice([-1, 1], size=(*shape(some), space.actions, len(targets)))
