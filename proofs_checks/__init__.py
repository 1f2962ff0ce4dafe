"""State a claim and have it proved, refuted with exact values, or checked on instances. See docs/claims.md.

A `Claim` has an id, a statement in words and a check. The check is one of

- a goal for the kernel: `Lemma`, `Identity` or `Order`;
- `for_all(models, test)`, exact on every case that a generator function yields;
- a function that returns `example(...)`, `counterexample(...)`, `sampled(...)` or `open_question(...)`;
- `cited(source)`;
- a list of those, which must all hold.
"""

from proofs_checks.claim import Claim
from proofs_checks.findings import Finding, cited, counterexample, example, for_all, open_question, sampled
from proofs_checks.kernel.goals import Identity, Lemma, Order
from proofs_checks.kernel.terms import (
    BOOLEAN,
    INTEGER,
    REAL,
    ClaimError,
    Domain,
    Function,
    between,
    every,
    exact,
    implies,
    integers,
    maximum,
    reals,
    total,
    variables,
    where,
)
from proofs_checks.tables import distribution, table

__all__ = [
    "BOOLEAN",
    "INTEGER",
    "REAL",
    "Claim",
    "ClaimError",
    "Domain",
    "Finding",
    "Function",
    "Identity",
    "Lemma",
    "Order",
    "between",
    "cited",
    "counterexample",
    "distribution",
    "every",
    "exact",
    "example",
    "for_all",
    "implies",
    "integers",
    "maximum",
    "open_question",
    "reals",
    "sampled",
    "table",
    "total",
    "variables",
    "where",
]
