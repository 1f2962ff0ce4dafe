"""Numbers are read from their text, and only float rounding is ever repaired."""

import json
import math
import re
import warnings
from contextlib import nullcontext
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exorl.errors import InputError, Notice
from exorl.files import build_model, model_digest
from exorl.loading import load_model, save_model
from exoverify.engine import solve

pytestmark = pytest.mark.filterwarnings("error")
THIRD = Fraction(1, 3)


def rows_of(model):
    return model.transitions[0].table.tolist()


def start_of(row, **options):
    model = build_model(
        horizon=1,
        actions=1,
        factors={"x": len(row)},
        initial={"x": row},
        transitions={"x": {0: 1}},
        **options,
    )
    return model.initial[0].table.tolist()


@pytest.mark.parametrize("strict", [False, True])
def test_decimals_that_sum_to_one_are_kept(load_rows, strict):
    assert rows_of(load_rows("[0.06, 0.94]", strict=strict)) == [[Fraction(3, 50), Fraction(47, 50)]]
    assert rows_of(load_rows(str([0.1] * 10), strict=strict)) == [[Fraction(1, 10)] * 10]


@pytest.mark.parametrize(
    ("row", "meant", "change"),
    [
        ("[0.33333333333333337, 0.3333333333333333, 0.33333333333333337]", [THIRD] * 3, "3.7e-17"),
        ("[0.3333333333333333, 0.6666666666666666]", [THIRD, 2 * THIRD], "6.7e-17"),
        ("[0.3333333333333333, 0.6666666666666667]", [THIRD, 2 * THIRD], "3.3e-17"),
        ('[3.333333333333333148e-01, "2/3", 0]', [THIRD, 2 * THIRD, 0], "1.9e-17"),
        ("[0.9, 0.09999999999999998]", [Fraction(9, 10), Fraction(1, 10)], "2e-17"),
    ],
)
def test_rounded_fractions_are_restored_with_one_notice(load_rows, row, meant, change):
    with pytest.warns(Notice, match=f"largest change is {change}") as notices:
        assert rows_of(load_rows(row, row)) == [meant, meant]
    assert len(notices) == 1
    with pytest.raises(InputError, match="strict"):
        load_rows(row, strict=True)


def test_a_third_in_a_reward_is_restored_and_other_floats_are_not(load_rows):
    with pytest.warns(Notice):
        assert load_rows("[1]", reward="-3.3333333333333335").reward.table[()] == -10 * THIRD
    for text in (
        "0.30000000000000004",
        "0.3333333333",
        "3.141592653589793",
        "0.3333333333333333333333",
        "1e400",
    ):
        assert load_rows("[1]", reward=text, strict=True).reward.table[()] == Fraction(text)


def test_random_float_rows_get_the_smallest_repair(load_rows):
    floats = np.random.default_rng(0).dirichlet(np.ones(5), size=40)
    floats[0, 0] += 9e-10
    texts = [json.dumps([0.0, *row]) for row in floats.tolist()]
    with pytest.warns(Notice, match="largest change is 9.0e-10") as notices:
        rows = rows_of(load_rows(*texts))
    assert len(notices) == 1
    for text, row in zip(texts, rows, strict=True):
        written = json.loads(text, parse_float=Fraction)
        assert sum(row) == 1 and row[0] == 0
        assert sum(abs(a - b) for a, b in zip(row, written, strict=True)) == abs(sum(written) - 1)
    with pytest.raises(InputError, match="strict"):
        load_rows(*texts, strict=True)


def test_a_repair_leaves_exact_entries_alone(load_rows):
    with pytest.warns(Notice):
        assert rows_of(load_rows('["2/3", 0.333333333333]')) == [[2 * THIRD, THIRD]]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("[0.45, 0.9, 0.45]", "[0.45, 0.9, 0.45], sums to 1.8"),
        ("[0, 0, 0]", "sums to 0"),
        ("[-0.1, 0.6, 0.5]", "sums to 1; a probability cannot be negative"),
        ("[-1e-18, 0.5, 0.5]", "negative"),
        ("[NaN, 0.5, 0.5]", "'NaN' is not a number"),
        ("[Infinity, 0, 0]", "'Infinity' is not a number"),
        ("[true, false, false]", "'true' is not a number"),
        ("[null, 0, 1]", "'null' is not a number"),
        ('["1/0", 0, 1]', "divides by zero"),
        ("[0.5, 0.500000002, 0]", "off by 2e-9"),
        ('["1/2", "499999999999/1000000000000", 0]', "off by -1e-12"),
    ],
)
def test_a_bad_row_is_refused_with_its_place(load_rows, row, said):
    with pytest.raises(InputError, match=rf"file.json: transitions\[0\].*{{x}}.*action=1.*{re.escape(said)}"):
        load_rows("[1, 0, 0]", row)


def test_a_difference_of_1e_30_survives(load_rows):
    close = "[0.500000000000000000000000000001, 0.499999999999999999999999999999]"
    model = load_rows("[0.5, 0.5]", close)
    assert model.endogenous == (0,)
    assert solve(model).reach(2, ["x"]).tolist() == [Fraction(1, 2) + Fraction(1, 10**30), Fraction(1, 2)]
    with pytest.warns(Notice):
        beside_a_repair = load_rows("[0.3333333333333333, 0.6666666666666666]", close)
    assert rows_of(beside_a_repair)[1] == rows_of(model)[1]


def test_float32_arrays():
    assert start_of(np.float32([0.1, 0.9]), strict=True) == [Fraction(1, 10), Fraction(9, 10)]
    with pytest.warns(Notice):
        assert start_of(np.ones(3, np.float32) / 3) == [THIRD] * 3
    with pytest.raises(InputError, match=r"off by 0\.000001"):
        start_of(np.float32([0.1237123, 0.8762887]))
    with pytest.raises(InputError, match=r"off by -0\.000001"):
        start_of([0.333333] * 3)


@pytest.mark.parametrize(
    "saved", [np.asarray, np.float64, np.ndarray.tolist, lambda row: list(map(str, row))]
)
@pytest.mark.parametrize("size", [3, 40, 1000])
def test_rows_normalised_in_float32(saved, size):
    row = np.random.default_rng(size).random(size, dtype=np.float32)
    row /= row.sum()
    with pytest.warns(Notice, match="repaired"):
        found = start_of(saved(row))
    assert sum(found) == 1 and abs(np.array(found, dtype=float) - row).sum() < 1e-6


@pytest.mark.parametrize("kind", [float, np.float32])
@pytest.mark.parametrize("written", ["0.8 0.2", "0.7 0.3", "0.9 0.1", "0.999 0.001", "0.6 0.3 0.1"])
def test_what_a_subtraction_leaves_of_zero_is_zero(kind, written):
    row, rest = list(map(kind, written.split())), kind(1)
    for entry in row:
        rest -= entry
    with pytest.warns(Notice, match="repaired") if rest else nullcontext():
        assert start_of([*row, rest]) == [*map(Fraction, written.split()), 0]


@pytest.mark.parametrize("tiny", [1e-17, math.exp(-40), 1e-300])
def test_a_tiny_probability_that_was_meant_is_kept(tiny):
    with pytest.warns(Notice):
        assert start_of([0.7, 0.3, tiny])[2] == Fraction(str(tiny))


@given(st.lists(st.integers(0, 500), min_size=1, max_size=8).filter(any))
def test_frequencies_come_back_from_floats(counts):
    with warnings.catch_warnings(action="ignore", category=Notice):
        found = start_of(np.array(counts) / sum(counts))
    assert found == [Fraction(count, sum(counts)) for count in counts]


def test_numbers_of_thousands_of_digits_are_read_and_written(load_rows, tmp_path):
    model = load_rows(f'["1/1{"0" * 5000}", 0.{"9" * 5000}]', reward="1" + "0" * 5000)
    assert rows_of(model)[0][0] == Fraction(1, 10**5000)
    assert model.reward.table[()] == 10**5000
    for name in ("long.json", "long.yaml"):
        save_model(model, tmp_path / name)
        assert model_digest(load_model(tmp_path / name, strict=True)) == model_digest(model)
