from dataclasses import replace
from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest

from exorl import LimitError, Mixture, Policy, Rule, Table, compose, load_model
from exorl.factor_sets import FactorSets
from exorl.mdp.model import Block
from exorl.source import OccupancyQuery, ValueQuery
from exoverify import make_source, solve
from exoverify.sources import AdversarySource
from exoverify.sources.adversary import STRATEGIES
from exoverify.sources.counts import draw_multinomial

_PLAIN = load_model("random:seed=4,d=3,k=2,horizon=3,actions=2")
_REWARD = _PLAIN.reward
MODEL = replace(_PLAIN, reward=Block((), _REWARD.given, Table.of(_REWARD.table.fractions() * 5 - 2)))
SPACE = MODEL.space
SETS, TARGETS = FactorSets(SPACE.sizes, 2), FactorSets(SPACE.sizes, 2, (1,))
COIN = Rule((), Table.of([F(1, 3), F(2, 3)]))
READER = Rule((2,), np.arange(SPACE.sizes[2]) % 2)
ROLL_IN = Mixture(((F(1, 4), Policy(SPACE, (READER,))), (F(3, 4), Policy(SPACE, (COIN,)))))
TAILS = tuple(Policy(SPACE, (rule,), 2) for rule in (READER, COIN, READER)[: SPACE.sizes[1]])
QUERIES = {
    "occupancies": OccupancyQuery(1, Policy(SPACE), SETS, 0, F(1, 100), 3, TARGETS, TAILS),
    "values": ValueQuery(2, ROLL_IN, SETS, 0, F(1, 100), Policy(SPACE, (READER,), 3)),
}


def answer(source, kind, **changes):
    """Every cell of every set, as numbers."""
    estimates = getattr(source, kind)(replace(QUERIES[kind], **changes))
    targets = np.arange(estimates.target_count)
    cells = [estimates.cells(factors, targets) for factors in SETS.sets]
    assert np.allclose(
        *(np.array(a / estimates.scale, float) for a in (estimates.best(targets), best_of(cells)))
    )
    return [part * F(1, estimates.scale) for part in cells]


def best_of(cells):
    return np.stack([part.max(axis=2).sum(axis=1) for part in cells], axis=1)


def test_exact_objectives_are_the_composed_policys_occupancy_and_value():
    reference, source, rule = (
        solve(MODEL, "reference"),
        make_source(MODEL, "exact"),
        Rule((0,), np.arange(SPACE.sizes[0]) % 2),
    )
    estimates = source.occupancies(QUERIES["occupancies"])
    found = estimates.objective(rule, np.arange(TARGETS.cell_count)) * F(1, estimates.scale)
    expected = [
        reference.occupancy(TAILS[value[factors.index(1)]].preceded_by(rule), 3, factors)[value]
        for factors in TARGETS.sets
        for value in np.ndindex(SPACE.shape(factors))
    ]
    assert found.tolist() == expected

    def total(middle):
        return reference.value(compose(ROLL_IN, 2, QUERIES["values"].tail.preceded_by(middle)))

    estimates, (low, high) = source.values(QUERIES["values"]), source.reward_range
    gain = estimates.objective(rule, [0])[0] - estimates.objective(Rule((), 1), [0])[0]
    assert F(gain, estimates.scale) * (high - low) == total(rule) - total(Rule((), 1)) != 0


@pytest.mark.parametrize("self_normalised", [False, True])
@pytest.mark.parametrize("kind", QUERIES)
@pytest.mark.parametrize(
    ("name", "episodes"), [("rollouts", 400_000), ("counts", 400_000), ("counts", 2**53 + 1)]
)
def test_sampled_estimates_converge_to_the_exact_ones(name, episodes, kind, self_normalised):
    source = make_source(MODEL, name)
    found = answer(source, kind, episodes=episodes, self_normalised=self_normalised)
    errors = [
        np.abs(a - b).max() for a, b in zip(found, answer(make_source(MODEL, "exact"), kind), strict=True)
    ]
    assert 0 < max(errors) < 6 / episodes**0.5
    assert source.episodes == episodes


@pytest.mark.parametrize("kind", QUERIES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_adversary_uses_its_allowance_and_no_more(strategy, kind):
    exact, moved = (
        answer(make_source(MODEL, "exact"), kind),
        answer(AdversarySource(MODEL, 1, strategy), kind),
    )
    moves = [after - before for before, after in zip(exact, moved, strict=True)]
    assert max(best_of([sign * move for move in moves]).max() for sign in (1, -1)) == F(1, 100)
    # A constant rule has one estimate, whichever set it is written on.
    for move, action in product(moves, range(2)):
        assert np.array_equal(move[:, :, action].sum(axis=1), moves[0][:, 0, action])


def test_huge_multinomials_are_whole_and_have_the_right_spread():
    rng, episodes = np.random.default_rng(0), 2**54 + 1
    draws = [draw_multinomial(rng, episodes, np.array([0.75, 0.25])).tolist() for _ in range(200)]
    assert all(sum(draw) == episodes for draw in draws) and {draw[1] % 2 for draw in draws} == {0, 1}
    scores = [(draw[1] - episodes // 4) / (episodes * 3 / 16) ** 0.5 for draw in draws]
    assert abs(np.mean(scores)) < 0.3 and 0.8 < np.std(scores) < 1.2
    with pytest.raises(LimitError, match="adversary"):
        draw_multinomial(rng, 2**62 + 1, np.ones(1))


def test_rare_outcomes_are_drawn_by_a_sampler_that_rounds_as_numpy_2_0_does():
    class Rounding:
        rng = np.random.default_rng(0)

        def multinomial(self, count, law):
            return self.rng.multinomial(count, 1 - (1 - law))

    law, episodes = np.array([0.25, 3e-17, 0.75, 1e-12, 0]), 2**58
    counts = np.array([draw_multinomial(Rounding(), episodes, law) for _ in range(12)])
    assert (counts.sum(axis=1) == episodes).all()
    assert (abs(counts.mean(axis=0) - episodes * law) <= 4 * np.sqrt(episodes * law / 12)).all()
