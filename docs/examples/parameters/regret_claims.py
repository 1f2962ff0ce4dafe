"""A claim about a whole family of models. Check it with: exoverify claims regret_claims.py"""

from fractions import Fraction
from pathlib import Path

from exorl import load_policy
from exoverify import solve
from proofs_checks import Claim, Lemma, reals

HERE = Path(__file__).parent
engine = solve(HERE / "two_arms.yaml")
best, earned = engine.optimal_value(), engine.value(load_policy(HERE / "always_bad.yaml", engine.space))
(gap,) = reals("gap")
H = engine.space.horizon

REGRET = Claim(
    "bad-arm-regret",
    "For every gap in (0, 1/4], always pulling the bad arm loses exactly (H − 1)·gap.",
    Lemma(best(gap) - earned(gap) == (H - 1) * gap, given=[gap > 0, gap <= Fraction(1, 4)]),
)
