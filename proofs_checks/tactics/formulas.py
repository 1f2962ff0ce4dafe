"""Taking formulas apart."""

from collections.abc import Iterator

from proofs_checks.kernel.terms import BOOLEAN, Term, implies


def conjuncts(*formulas: Term) -> Iterator[Term]:
    """Formulas that together say the same, with no `and` at the top, nor behind `every` or `implies`."""
    for formula in formulas:
        if formula.op == "and":
            yield from conjuncts(*formula.args)
        elif formula.op in ("every", "implies") and (parts := list(conjuncts(formula.args[1])))[1:]:
            first, _, *ends = formula.args
            for part in parts:
                yield (
                    implies(first, part)
                    if formula.op == "implies"
                    else Term("every", BOOLEAN, (first, part, *ends))
                )
        else:
            yield formula


def antecedents(conclusion: Term) -> Iterator[Term]:
    """The a and b of a ⇒ (b ⇒ c): premises too, though written in the conclusion."""
    while conclusion.op == "implies":
        antecedent, conclusion = conclusion.args
        yield antecedent
