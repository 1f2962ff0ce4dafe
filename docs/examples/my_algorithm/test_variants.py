"""Run `pytest` in this folder."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from variants import cheap_roll_in, random_ties

from exoverify import solve, strategies
from exoverify.testing import assert_algorithm, assert_claim, assert_survives
from proofs_checks import Claim, Lemma, reals

quick = settings(max_examples=10, deadline=None, derandomize=True)


def test_it_covers_the_parity_model():
    assert_algorithm("parity-3", random_ties, runs=3)


@quick
@given(strategies.models(max_factors=3, max_horizon=3))
def test_it_covers_generated_models(model):
    assert_algorithm(model, random_ties, runs=1)


def test_no_small_model_breaks_it():
    assert_survives(random_ties, models=20)


def test_the_cheap_roll_in_is_caught():
    with pytest.raises(AssertionError, match="violated"):
        assert_survives(cheap_roll_in, shrink=False)


@quick
@given(strategies.models(max_factors=3), st.data())
def test_no_policy_beats_the_optimal_value(model, data):
    engine = solve(model)
    assert engine.value(data.draw(strategies.policies(model))) <= engine.optimal_value()


def test_a_lemma_of_the_analysis():
    gap, eta = reals("gap eta")
    lemma = Lemma(eta - gap >= eta / 2, given=[gap <= eta / 2])
    assert_claim(Claim("half-reach", "A gap of at most eta/2 leaves half of the reach.", lemma))
