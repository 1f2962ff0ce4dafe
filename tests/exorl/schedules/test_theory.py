import math
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest

from exorl.schedules.theory import PRINTED, PROVED, Problem

TENTH = Fraction(1, 10)


@pytest.mark.parametrize("number", [1, 2, 3, Fraction(5, 2), 1024, 1025, 10**400])
def test_the_rational_logarithm_is_an_upper_bound_within_a_bit(number):
    assert math.log(number) <= PROVED.log_bound(number) <= 1.01 * math.log(number) + 0.71


def test_a_step_size_worked_out_from_the_formula():
    problem = Problem(d=3, k=1, states=2, actions=2, horizon=2)
    # In bits: 4 sets, 4 rules and 2H/δ = 40 make 2 + 2 + 6; targets and tails add 2 + 1 + 1.
    assert PROVED.psdp_episodes(problem, TENTH, TENTH) == 3 * 8 * 7 * (12 * 320) ** 2
    assert PROVED.ossr_episodes(problem, TENTH, TENTH) == 3 * 4 * Fraction(98, 10) * (12 * 1280) ** 2


def test_a_run_draws_n_at_every_backward_step():
    problem, eta = Problem(d=5, k=2, states=4, actions=2, horizon=4), Fraction(1, 2)
    cover = PROVED.ossr_episodes(problem, eta / 2, TENTH / 8)
    policy = PROVED.psdp_episodes(problem, TENTH, TENTH / 2)
    assert PROVED.total_episodes(problem, TENTH, TENTH, eta) == (1 + 2 + 3) * cover + 4 * policy


@pytest.mark.parametrize("constants", [PROVED, PRINTED])
def test_no_endogenous_factor_and_one_step(constants):
    problem = Problem(d=2, k=0, states=1, actions=2, horizon=1)
    assert constants.selection_tolerance(TENTH, 0, 0) == Fraction(1, 2)
    assert (constants.total_episodes(problem, TENTH, TENTH, TENTH) > 0) == (constants is PROVED)


def test_integers_give_fractions():
    assert PROVED.accuracy(1, 3) == Fraction(1, 36) and PROVED.step_delta(1, 3) == Fraction(1, 3)
    assert PRINTED.ossr_precision(1, 3, 1) == Fraction(1, 6)


def test_the_value_chosen_for_the_printed_constant_is_large_enough_for_ossr():
    needed = replace(PROVED, ossr_divisor=PRINTED.ossr_divisor)
    for d, k, size, actions, horizon in product((3, 1000), (1, 3), (2, 9), (1, 50), (2, 30)):
        problem = Problem(d, k, size**k, actions, horizon)
        assert PRINTED.ossr_episodes(problem, TENTH, TENTH) >= needed.ossr_episodes(problem, TENTH, TENTH)
