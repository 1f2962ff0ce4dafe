from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exorl.errors import InputError
from exorl.exact import as_exact, format_exact, format_readable, parse_exact
from exorl.mdp.table import Table


@given(st.fractions(), st.decimals(-1e9, 1e9, places=12))
def test_text_round_trips(fraction, decimal):
    assert parse_exact(format_exact(fraction)) == fraction
    assert parse_exact(str(decimal)) == Fraction(decimal)


def test_numbers_past_pythons_digit_limit():
    number = Fraction(10**5000 + 1, 10**5001)
    assert format_exact(number) == "1" + "0" * 4999 + "1/1" + "0" * 5001
    assert parse_exact(format_exact(number)) == number
    assert format_readable(number).endswith("(≈ 0.1000000000)")


@pytest.mark.parametrize("text", ["", ".", "1,5", "0x10", "1/2/3", "1/-2", "nan", "٣", "1e", "1/0"])
def test_what_is_not_a_number(text):
    with pytest.raises(InputError):
        parse_exact(text)


def test_a_float_argument_means_its_text():
    assert as_exact(0.1, "epsilon") == as_exact(np.float32(0.1), "epsilon") == Fraction(1, 10)


@given(st.lists(st.fractions(), min_size=1, max_size=5), st.integers(1, 10**30))
def test_a_table_keeps_its_numbers_at_any_size(numbers, scale):
    table = Table.of(numbers)
    scaled = Table(table.integers() * scale, table.denominator * scale)
    assert scaled.tolist() == numbers and scaled == table
    assert scaled.reduced().denominator == table.denominator
    assert Fraction(int(scaled.numerators.sum()), scaled.denominator) == sum(numbers)


@pytest.mark.parametrize("numerators", [np.array([0.5]), np.array([0.5], object), np.array([Fraction(1, 2)])])
def test_a_table_never_truncates(numerators):
    with pytest.raises(InputError, match="integer numerators"):
        Table(numerators)
