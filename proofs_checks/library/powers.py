"""Facts about powers with a variable exponent, each by induction from b^0 = 1 and b^n = b·b^(n-1)."""

from proofs_checks.kernel.goals import Lemma
from proofs_checks.kernel.language import between
from proofs_checks.kernel.terms import implies, integers, reals

b, c, x, y, z, x1, y1 = reals("b c x y z x1 y1")
m, n = integers("m n")

at_least_one = Lemma(b**n >= 1, [b >= 1, n >= 0], induction=n)

positive = Lemma(
    b**n > 0, [b > 0, n >= -1], using=[Lemma(b ** (n + 1) == b * b**n, b != 0)], induction=n, start=-1
)

_longer = Lemma(b**m <= b ** (m + n), [b >= 1, m >= -1, n >= 0], using=[positive.at(n=m + n)], induction=n)
grows_with_exponent = Lemma(b**m <= b**n, [b >= 1, m >= -1, m <= n], using=[_longer.at(n=n - m)])

grows_with_base = Lemma(b**n <= c**n, [b > 0, b <= c, n >= 0], using=[positive], induction=n)

of_sum = Lemma(b ** (m + n) == b**m * b**n, [b > 0, n >= 0], induction=n)

of_power = Lemma(
    (b**m) ** n == b ** (m * n), [b > 0, m >= 0, n >= 0], using=[of_sum.at(m=m * n, n=m)], induction=n
)

_regroup = Lemma(b * c * z == x1 * y1, [z == x * y, x1 == b * x, y1 == c * y])
of_product = Lemma(
    (b * c) ** n == b**n * c**n,
    n >= 0,
    using=[_regroup.at(x=b**n, y=c**n, z=(b * c) ** n, x1=b ** (n + 1), y1=c ** (n + 1))],
    induction=n,
)

# With x = n·c, the bound 1 + x + x² survives one more factor 1 + c for as long as x ≤ 1.
below_quadratic = Lemma((1 + c) ** n <= 1 + n * c + (n * c) ** 2, [c > 0, n >= 0, n * c <= 1], induction=n)

of_zero = Lemma(implies(n == 0, b**n == 1) & implies(n == 1, b**n == b))
next_power = Lemma(b**n == b * b**m, [n == m + 1, (m >= 0) | (b != 0)])
nonnegative = Lemma(b**n >= 0, [b >= 0, n >= 0], induction=n)
at_most_one = Lemma(between(0, b**n, 1), [between(0, b, 1), n >= 0], induction=n)
bernoulli = Lemma(b**n >= 1 + n * (b - 1), [b >= 0, n >= 0], induction=n)
monotone = Lemma(between(0, b**n, c**n), [between(0, b, c), n >= 0], induction=n)

_smaller = Lemma(
    b ** (m + n) <= b**m, [between(0, b, 1), m >= 0, n >= 0], using=[nonnegative.at(n=m + n)], induction=n
)
shrinks_with_exponent = Lemma(b**n <= b**m, [between(0, b, 1), m >= 0, m <= n], using=[_smaller.at(n=n - m)])
