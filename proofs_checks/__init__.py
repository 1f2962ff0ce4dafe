"""State a claim and have it proved, refuted with exact values, or checked on instances. See docs/claims.md.

A `Claim` has an id, a statement in words and a check. The check is one of

- a goal for the kernel: `Lemma`, `Identity` or `Order`;
- `for_all(models, test)`, exact on every case that a generator function yields;
- a function that returns `example(...)`, `counterexample(...)`, `sampled(...)` or `open_question(...)`;
- `cited(source)`;
- a list of those, which must all hold.
"""

from exorl.errors import InputError
from proofs_checks.claim import Claim
from proofs_checks.findings import Finding, cited, counterexample, example, for_all, open_question, sampled
from proofs_checks.from_sympy import read_sympy
from proofs_checks.kernel.definitions import Definition
from proofs_checks.kernel.errors import ClaimError
from proofs_checks.kernel.goals import Identity, Lemma, Order
from proofs_checks.kernel.language import (
    E,
    between,
    every,
    exp,
    log,
    maximum,
    minimum,
    product,
    size,
    sqrt,
    total,
    where,
)
from proofs_checks.kernel.terms import (
    BOOLEAN,
    INTEGER,
    READERS,
    REAL,
    Domain,
    Function,
    exact,
    implies,
    integers,
    reals,
    variables,
)
from proofs_checks.tables import distribution, table

# Programs catch a malformed claim as bad input, and the kernel imports nothing of ours.
ClaimError.__bases__ = (InputError,)
READERS.append(read_sympy)

__all__ = [
    "BOOLEAN",
    "INTEGER",
    "REAL",
    "Claim",
    "ClaimError",
    "Definition",
    "Domain",
    "E",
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
    "exp",
    "for_all",
    "implies",
    "integers",
    "log",
    "maximum",
    "minimum",
    "open_question",
    "product",
    "reals",
    "sampled",
    "size",
    "sqrt",
    "table",
    "total",
    "variables",
    "where",
]
