"""General lemmas, for `using=` and for the search. Each is proved by the kernel when it is first used.

A lemma about a range is about the integers m ≤ i < n. See docs/lemmas.md.
"""

from proofs_checks.library import exponentials, extremes, logic, means, powers, products, sums
from proofs_checks.library.logic import over

__all__ = ["exponentials", "extremes", "logic", "means", "over", "powers", "products", "sums"]
