import io
import zipfile
from fractions import Fraction

import numpy as np
import pytest

from exorl.convert.arrays import from_arrays
from exorl.convert.npz import from_npz
from exorl.errors import InputError, LimitError
from exoverify.engine import solve

sparse = pytest.importorskip("scipy.sparse")

# pymdptoolbox's forest(): wait or cut, in a stand of three ages.
P = np.array([[[0.1, 0.9, 0], [0.1, 0, 0.9], [0.1, 0, 0.9]], [[1, 0, 0]] * 3])
R = np.array([[0.0, 0], [0, 1], [4, 2]])
FOREST = {1: ["3.33", "6.93", "10.93"], 0.9: ["2.6973", "5.9373", "9.9373"]}


def values(transitions, rewards, layout="ASS", **options):
    models = (
        from_arrays(transitions, rewards, layout=layout, horizon=3, initial=s, **options)
        for s in np.arange(3)
    )
    return [solve(model).optimal_value() for model in models]


@pytest.mark.parametrize("discount", FOREST)
def test_forest(discount):
    assert values(P, R, discount=discount) == list(map(Fraction, FOREST[discount]))


@pytest.mark.parametrize("is_sparse", [False, True])
def test_forest_from_pymdptoolbox_itself(is_sparse):
    forest = pytest.importorskip("mdptoolbox.example").forest(is_sparse=is_sparse)
    assert values(*forest, layout="pymdptoolbox") == list(map(Fraction, FOREST[1]))


def in_object_array(matrices):
    holder = np.empty(len(matrices), dtype=object)
    holder[:] = matrices
    return holder


BY_NEXT_STATE = np.repeat(R.T[:, :, None], 3, axis=2)


@pytest.mark.parametrize(
    ("transitions", "rewards", "layout"),
    [
        (P.tolist(), R.tolist(), "ASS"),
        (tuple(P), R.astype(np.int8), "A,S,S"),
        (P.astype(np.float32), R.astype(np.uint64), "ass"),
        ([sparse.csr_matrix(p) for p in P], sparse.csr_matrix(R), "ASS"),
        (
            in_object_array([sparse.csr_matrix(p) for p in P]),
            [sparse.coo_array(r) for r in BY_NEXT_STATE],
            "ASS",
        ),
        ([sparse.csr_matrix(P[0], dtype=np.float32), P[1].astype(int)], R, "ASS"),
        (P, BY_NEXT_STATE, "ASS"),
        (P.transpose(1, 0, 2), BY_NEXT_STATE.transpose(1, 0, 2), "rlberry"),
    ],
)
def test_every_container_gives_the_same_model(transitions, rewards, layout):
    assert values(transitions, rewards, layout, strict=True) == list(map(Fraction, FOREST[1]))


def test_rewards_by_state_and_by_next_state():
    assert values(P, np.array([0, 0, 1])) == [Fraction("0.81"), Fraction("1.71"), Fraction("2.71")]
    on_burning = np.zeros((2, 3, 3))
    on_burning[0, :, 0] = 10
    assert values(P, on_burning) == [3, 3, 3]


def test_the_layout_is_never_guessed():
    square = np.array([[[1, 0], [1, 0]], [[0, 1], [0, 1]]])
    models = [from_arrays(square, [0, 1], layout=layout, horizon=2, initial=0) for layout in ("ASS", "SAS")]
    assert [solve(model).optimal_value() for model in models] == [1, 0]
    with pytest.raises(InputError, match="layout"):
        from_arrays(square, horizon=2, initial=0)


def test_a_flat_state_splits_into_factors():
    wind = np.array([[0.5, 0.5], [0.25, 0.75]])
    arrays = np.array([np.kron(p, wind) for p in P]), R.repeat(2, axis=0)
    options = {"layout": "ASS", "horizon": 3, "initial": [0.5, 0.5, 0, 0, 0, 0]}
    model = from_arrays(*arrays, factors={"age": 3, "wind": ["calm", "gale"]}, **options)
    assert model.endogenous == (0,) and solve(model).optimal_value() == Fraction("3.33")
    with pytest.raises(InputError, match="contradict"):
        from_arrays(*arrays, factors={"wind": 2, "age": 3}, endogenous=["age"], **options)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"layout": "SAS"}, r"shape \(2, 3, 3\), but layout SAS needs \(S, A, S\)"),
        ({"layout": "SSA"}, "no layout"),
        ({"transitions": P * 2}, "state=0, action=0.*sums to 2"),
        ({"transitions": [P[0], P[1][:2]]}, "ragged"),
        ({"transitions": P.astype(complex)}, "not a number"),
        ({"rewards": R[:2]}, r"rewards: the shape is \(2, 2\)"),
        ({"rewards": R * np.nan}, "not a number"),
        ({"initial": 3}, "state 3 is out of range"),
        ({"factors": {"a": 2, "b": 2}}, "make 4 states, but the arrays have 3"),
        ({"discount": 2}, "from 0 to 1"),
        ({"horizon": 0}, "horizon is 0"),
        ({"transitions": [sparse.eye(2 * 10**6, format="coo")]}, "the limit"),
        ({"discount": 0.9, "horizon": 10**5}, "the limit"),
    ],
)
def test_refusals(changes, said):
    with pytest.raises(InputError, match=said):
        from_arrays(**{"transitions": P, "rewards": R, "layout": "ASS", "horizon": 3, "initial": 0} | changes)


@pytest.mark.parametrize(
    ("arrays", "said"),
    [
        ({"P": P}, "no start"),
        ({"R": R}, "no transition array"),
        ({"P": P, "T": P}, "two arrays"),
        ({"P": P, "rewrds": R}, "did you mean 'rewards'"),
        ({"P": P.astype(object)}, "its type is object"),
    ],
)
def test_bad_archives(tmp_path, arrays, said):
    np.savez(tmp_path / "a.npz", **arrays)
    with pytest.raises(InputError, match=f"a.npz: .*{said}"):
        from_npz(tmp_path / "a.npz", layout="ASS", horizon=3)


def test_an_archive_is_measured_before_it_is_unpacked(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 3}
    )
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("P.npy", header.getvalue())
    with pytest.raises(LimitError, match="entries"):
        from_npz(tmp_path / "a.npz", layout="ASS", horizon=3)
