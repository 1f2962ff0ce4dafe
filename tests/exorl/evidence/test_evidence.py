from collections import Counter

import numpy as np
import pytest

from benchmarks import families
from exorl import load_model
from exorl.envs.opening import open_environment
from exorl.envs.simulator import Simulator
from exorl.evidence.dependence import Dependence
from exorl.evidence.planning import Planner, _hope
from exorl.evidence.sample import Sample
from exorl.evidence.trial import Bet, Trial
from exorl.sampling import log
from exorl.sampling.experience import Experience
from exorl.sampling.tally import Tally
from exoverify import solve


def play(experience, episodes, seed, choose=None):
    """Uniform actions, unless `choose` gives them from the states. Yields each step of the batch."""
    rng, states = np.random.default_rng(seed), experience.reset(episodes, seed).copy()
    running = np.ones(episodes, bool)
    for step in range(experience.space.horizon):
        actions = choose(states) if choose else rng.integers(experience.space.actions, size=episodes)
        after, _, still = experience.step(actions)
        yield step, running, states, actions, after, still
        states, running = after.copy(), still


def played(model, episodes, seed, factors=(), choose=None):
    experience = Experience(Simulator(model))
    experience.focus(factors)
    list(play(experience, episodes, seed, choose))
    return experience


def test_the_tally_counts_what_was_played_and_the_log_gives_it_again():
    with open_environment("gym:FrozenLake-v1", 6, distractors=1) as environment:
        experience, expected = Experience(environment), Counter()
        experience.focus((0, 1))
        for seed in range(3):
            for step, running, before, actions, after, still in play(experience, 50, seed):
                for n in np.flatnonzero(running):
                    cell = (step * 32 + 2 * int(before[0, n]) + int(before[1, n])) * 4 + actions[n]
                    expected[
                        cell, 2 * int(after[0, n]) + int(after[1, n]) if still[n] and step < 5 else 32
                    ] += 1
    for seen in (experience.tally.outcomes(), Tally(experience.log, (0, 1)).outcomes()):
        assert dict(zip(zip(seen.cells, seen.successors, strict=True), seen.counts, strict=True)) == expected


def test_a_full_log_keeps_evenly_spaced_episodes(monkeypatch):
    monkeypatch.setattr(log, "MAX_BYTES", 2000)
    experience, actions = Experience(Simulator(load_model("lamp"))), []
    for seed, episodes in enumerate((30, 1, 7, 150, 3)):
        actions.append([step[3] for step in play(experience, episodes, seed)])
    kept = experience.log
    assert kept.stride == 4 and experience.tally.outcomes().counts.sum() == 3 * 191
    assert (kept.actions[:, : len(kept)] == np.concatenate(actions, axis=1)[:, ::4]).all()
    assert (kept.played[: len(kept)] == 3).all()


@pytest.mark.parametrize("daring", [0.5, 4.0, 40.0])
def test_a_cells_hope_is_the_best_of_a_grid_of_laws(daring):
    counts, returns, top = np.array([7.0, 2.0]), np.array([0.2, 1.0]), 3.0
    first, second = np.meshgrid(*[np.linspace(0.001, 1, 1000)] * 2)
    lost = 7 * np.log(7 / 9 / first) + 2 * np.log(2 / 9 / second)
    values = 0.2 * first + second + top * (1 - first - second) - lost / daring
    assert _hope(counts, returns, top, daring) == pytest.approx(
        values[first + second <= 1 + 1e-9].max(), abs=2e-3
    )


def test_the_ceiling_holds_the_optimum_where_the_plain_estimate_does_not():
    model = load_model("random:seed=2,d=2,k=2,horizon=3")
    best = solve(model).optimal_value()
    planners = [Planner(played(model, 20_000, seed, (0, 1)).tally, 0.0) for seed in range(20)]
    assert all(best < planner.ceiling(4.6) < best + 0.06 for planner in planners)
    assert any(planner.as_seen().start < best for planner in planners)


def tried(model, known, factors, moved, seed, choose=None):
    """A trial of these factors, whatever the search would think of them."""
    experience = played(model, 200, 2 * seed, model.space.positions(known), choose)
    sample = Sample(experience.log, experience.tally.factors, 10**6, np.random.default_rng(seed))
    suspects = model.space.positions(factors)
    bet, trial = Bet(Dependence(sample, moved), suspects), Trial(suspects, np.log(10), 0)
    list(play(experience, 200, 2 * seed + 1, choose))
    trial.settle(bet, np.arange(200, 400).reshape(-1, 4))
    return model.space.named(trial.proven)


def test_frozen_noise_wins_no_more_often_than_its_risk_though_it_repeats_one_coincidence_at_every_step():
    model = families.season(0, d=5, frozen_noise=True)
    assert sum(bool(tried(model, [], ["noise0", "noise1"], False, seed)) for seed in range(60)) <= 6
    assert tried(model, [], ["season"], False, 0) == ["season"]


def test_noise_does_not_ride_in_with_an_endogenous_factor():
    model = families.lock(0, horizon=3)
    assert tried(model, ["alive"], ["noise0", "coin0"], False, 0) == ["coin0"]
    assert tried(model, [], ["alive", "noise0"], True, 0) == ["alive"]


def test_the_trial_is_fooled_once_a_policy_reads_noise_that_it_does_not_know_of():
    model = families.lock(0, horizon=3)
    (read,) = model.space.positions(["noise0"])
    assert "noise1" in tried(model, [], ["noise1"], True, 0, lambda states: states[read].astype(int))
