"""The threshold lemma, for every k. Change DIVISOR to 2 to see a counterexample."""

from proofs_checks import Claim, Lemma, integers, reals

DIVISOR = 3

k, k1, k2, m, n = integers("k k1 k2 m n")
b, eps = reals("b eps")
ratio = 1 + 1 / k

# Solvers know nothing of powers with a variable exponent, so three inductions supply what is needed.
at_least_one = Lemma(b**n >= 1, given=[b >= 1, n >= 0], induction=n)
positive = Lemma(b ** (n - 1) > 0, given=[b >= 1, n >= 0], induction=n)
growing = Lemma(
    b**m <= b ** (m + n), given=[b >= 1, m >= -1, n >= 0], using=[positive.at(n=m + n + 1)], induction=n
)

gap = Lemma(
    ratio ** (k - k1) * eps + eps / (DIVISOR * k) < ratio ** (k - k2) * eps,
    given=[k >= 1, eps > 0, k2 >= 0, k2 < k1, k1 <= k + 1],
    using=[at_least_one.at(b=ratio, n=k - k2), growing.at(b=ratio, m=k - k1, n=k1 - k2 - 1)],
)

CLAIMS = [Claim("my-gap", "Thresholds of different sizes differ by more than the slack.", gap)]
