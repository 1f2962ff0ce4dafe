import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exorl.errors import LimitError
from exorl.factor_sets import FactorSets, count_cells
from exorl.sampling import tiles
from exorl.sampling.counting import CellCounter, Targets


def one_hot(family, states):
    """A row for each cell, written out from the definition."""
    return np.array(
        [
            np.all(states[list(factors)] == np.array(value, dtype=int)[:, None], axis=0)
            for factors in family.sets
            for value in np.ndindex(family.shape(factors))
        ]
    )


@st.composite
def families(draw, sizes):
    k = draw(st.integers(0, 3))
    base = draw(st.lists(st.integers(0, len(sizes) - 1), max_size=k, unique=True))
    return FactorSets(sizes, k, tuple(sorted(base)))


@settings(max_examples=80)
@given(st.lists(st.integers(1, 4), min_size=1, max_size=4).map(tuple), st.integers(0, 3000), st.data())
def test_every_counting_path_matches_a_one_hot_product(sizes, episodes, data):
    sets, family = data.draw(families(sizes)), data.draw(families(sizes))
    rng = np.random.default_rng(episodes)
    now, later = (np.array([rng.integers(size, size=episodes) for size in sizes], np.uint8) for _ in range(2))
    actions, tails = rng.integers(3, size=episodes), rng.integers(2, size=episodes)
    groups = family.project(family.base)[1] % 2
    met = one_hot(family, later) & (tails == groups[:, None])
    expected = np.stack(
        [(met & (actions == a)).astype(float) @ one_hot(sets, now).T for a in range(3)], axis=2
    )

    counter = CellCounter(sizes, now, later, actions, 3, tails, 2)
    targets = Targets(family.cell_factors, family.cell_values, groups)
    assert np.array_equal(counter.count(sets, targets, bits=True), expected)
    assert np.array_equal(counter.count(sets, targets, bits=False), expected)

    low = data.draw(st.integers(0, family.cell_count - 1))
    high = data.draw(st.integers(low + 1, family.cell_count))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiles, "_TILE_ENTRIES", 1)
        patch.setattr(CellCounter, "prefers_bits", lambda *_: True)
        parts = tiles.TileCounter(counter, sets, family, groups).map(low, high, lambda cells, table: table)
    assert np.array_equal(np.concatenate(parts), expected[low:high])


def test_repeated_rows_are_counted_exactly_past_two_to_the_53():
    states, zeros = np.zeros((1, 2), np.uint8), np.zeros(2, int)
    counter = CellCounter((2,), states, states, zeros, 1, zeros, 1, np.array([2**60, 1]))
    assert counter.count(FactorSets((2,), 1), Targets.anything(1)).ravel().tolist() == [
        2**60 + 1,
        2**60 + 1,
        0,
    ]


def test_cells_are_counted_without_listing_them():
    assert count_cells((2, 3, 4), 2) == 1 + (2 + 3 + 4) + (6 + 8 + 12)
    with pytest.raises(LimitError, match="smaller k"):
        FactorSets((2,) * 500, 4)
