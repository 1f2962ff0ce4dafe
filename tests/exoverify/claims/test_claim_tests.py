import re
import subprocess
import sys

import pytest

from exorl import InputError
from exoverify.testing import claim_tests
from proofs_checks import Claim, Lemma, cited, reals

CLAIMS = """from proofs_checks import *
x, = reals("x")
kept = Claim("kept", "", lambda: __import__("sibling").LEMMA)
known_false = Claim("known-false", "", Lemma(x <= 1))
edited = Claim("edited", "", Lemma(x * x >= 0))
gone = Claim("gone", "", Lemma(x <= x))
"""


def test_one_line_gives_a_test_for_each_claim(run, tmp_path):
    claims = tmp_path / "claims.py"
    claims.write_text(CLAIMS)
    (tmp_path / "sibling.py").write_text("from proofs_checks import *\nLEMMA = Lemma(exact(1) < 2)")
    assert run("exoverify", "claims", claims, "--save-baseline", tmp_path / "baseline.json").status == 0
    claims.write_text(CLAIMS.replace(">= 0", "> 0").replace('"gone"', '"new"'))
    line = 'test_claims = claim_tests("claims.py", "baseline.json")'
    (tmp_path / "test_mine.py").write_text(f"from exoverify.testing import claim_tests\n{line}\n")
    command = [sys.executable, "-m", "pytest", "-v", "-p", "no:cacheprovider", tmp_path]
    out = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path.parent).stdout
    outcomes = dict(re.findall(r"test_claims\[(.*)\] (PASSED|FAILED)", out))
    assert outcomes == {
        "kept": "PASSED",
        "known-false": "PASSED",
        "new": "PASSED",
        "edited": "FAILED",
        "gone": "FAILED",
    }
    assert "x = 0" in out and "has disappeared" in out


def test_without_a_baseline_only_what_holds_passes():
    (x,) = reals("x")
    test = claim_tests([Claim("true", "", Lemma(x <= x)), Claim("open", "", cited("a book"))])
    test("true")
    with pytest.raises(AssertionError, match="undecided"):
        test("open")
    with pytest.raises(InputError, match="no claims"):
        claim_tests([])
