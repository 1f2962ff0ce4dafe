import pytest

from proofs_checks import Domain, Lemma, library
from proofs_checks.kernel.decisions import Proof
from proofs_checks.tactics import Prover

PROVER, D = Prover(timeout=5), Domain("D")
HOLDERS = [
    *(getattr(library, name) for name in library.__all__),
    library.extremes.largest,
    library.extremes.smallest,
]
LEMMAS = {
    value: name
    for holder in HOLDERS
    for name, value in vars(holder).items()
    if isinstance(value, Lemma) and not name.startswith("_")
}
LEMMAS |= {
    library.sums.linear(5): "linear",
    library.sums.only_member(D): "only",
    library.logic.all_members(D): "all",
}


@pytest.mark.parametrize("lemma", LEMMAS, ids=LEMMAS.values())
def test_each_lemma_is_proved_from_its_hints(lemma):
    assert isinstance(PROVER.settle(lemma), Proof)
