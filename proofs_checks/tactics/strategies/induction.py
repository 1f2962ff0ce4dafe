"""Induction, upward or downward, and the simple invariants of a recurrence."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from proofs_checks.kernel.goals import Instance
from proofs_checks.kernel.rewriting import COMBINE, body_at, is_recursive, rebuild, substitute
from proofs_checks.kernel.terms import (
    FOLDS,
    INTEGER,
    Term,
    all_of,
    bind,
    build,
    exact,
    fixed_by,
    implies,
    symbols,
    walk,
)
from proofs_checks.tactics.context import Context, Fact, Glue, Search, cite
from proofs_checks.tactics.facts.folds import LEMMAS, about, peeled
from proofs_checks.tactics.facts.premises import universals
from proofs_checks.tactics.facts.rearranging import split
from proofs_checks.tactics.formulas import (
    distinct,
    is_comparison,
    key,
    mentions,
    outer_atoms,
    rebound,
    summand,
)
from proofs_checks.tactics.numeric.samples import Sample
from proofs_checks.tactics.numeric.values import value_or_none
from proofs_checks.tactics.polynomials import offset, tidy
from proofs_checks.tactics.strategies.structure import by_cases, with_consequences


def _recurrences(context: Context) -> Iterator[tuple[Term, Term, Term, int]]:
    """A quantifier, two applications of one function at neighbouring values of it, and the argument's place."""
    for binder in walk(*(fact.formula for fact in universals(context))):
        if binder.op == "every" and binder.args[0].sort == INTEGER:
            applied = distinct(
                p for p in walk(binder.args[1]) if p.op == "apply" and binder.args[0] in p.loose
            )
            for low in applied:
                for high in (other for other in applied if other.data == low.data):
                    for place, (a, b) in enumerate(zip(low.args, high.args, strict=True)):
                        if a.sort == INTEGER == b.sort and a.loose and offset(b, a) == 1:
                            yield binder, low, high, place


def _counters(context: Context, goal: Term) -> list[tuple[Term, bool]]:
    """The variables that count something in the goal, each with whether it might count down."""
    recurrent = {(low.data, place) for _, low, _, place in _recurrences(context)}
    found: dict[str, tuple[Term, bool]] = {}
    for part in reversed(walk(goal)):
        counted = [(end, n == 1) for n, end in enumerate(part.args[2:])] if part.op in FOLDS else []
        if part.op == "^" and is_recursive(part) and part.args[1].sort == INTEGER:
            counted = [(part.args[1], False)]
        elif part.op == "apply":
            defined = part.data.fixed and part.args and part.data.body.op == "if"
            counted = [
                (arg, not defined)
                for n, arg in enumerate(part.args)
                if (part.data, n) in recurrent or (defined and not n)
            ]
        for term, down in counted:
            for name, symbol in symbols(term).items():
                if isinstance(symbol, Term) and symbol.sort == INTEGER:
                    found[name] = (symbol, down or found.get(name, (symbol, False))[1])
    return [pair for name, pair in found.items() if name not in fixed_by(goal)]


def _ends(context: Context, n: Term, upper: bool) -> list[Term]:
    """The bounds that the premises put on n from one side, the tightest first."""
    found = []
    for formula in (fact.formula for fact in context.facts):
        if (
            is_comparison(formula)
            and formula.args[0].sort == INTEGER == formula.args[1].sort
            and formula.op != "="
        ):
            slack = formula.args[1] - formula.args[0] - int(formula.op == "<")
            end = tidy(n + slack if upper else n - slack)
            found += [] if mentions(end, n) else [end]
    sizes = {key(end): sum(value or 0 for value in context.values(end)) for end in found}
    return sorted(found, key=lambda end: sizes[key(end)], reverse=not upper)


def _moved(samples: Sequence[Sample], variable: Term, term: Term) -> list[Sample]:
    values = [(sample, value_or_none(term, sample)) for sample in samples]
    return [sample.at(variable, value) for sample, value in values if value is not None]


def _advanced(term: Term, n: Term) -> Term:
    """The term at n + 1, written with the folds and powers that it has at n."""
    if not mentions(term, n):
        return term
    if term.op in FOLDS:
        stop, start = term.args[2:]
        following = substitute(term, {n.data: n + 1})
        if offset(following.args[2], stop) != 1 or mentions(start, n):
            return following
        return build(
            COMBINE[term.op],
            rebound(term, lambda i: _advanced(body_at(term, i), n)),
            body_at(following, stop),
        )
    if term.op == "^" and not mentions(term.args[0], n):
        growth = offset(substitute(term.args[1], {n.data: n + 1}), term.args[1])
        if growth and growth > 0 and growth.denominator == 1:
            return term * term.args[0] ** growth
    return (
        n + 1
        if key(term) == key(n)
        else rebuild(term, [_advanced(arg, n) for arg in term.args])
        if term.op != "every"
        else substitute(term, {n.data: n + 1})
    )


def _links(context: Context, goal: Term, n: Term) -> Iterator[Fact]:
    """How a fold whose summand mentions n, at n + 1, comes from the folds at n."""
    for fold in outer_atoms(goal):
        if fold.op in FOLDS and mentions(fold.args[1], n):
            following = substitute(fold, {n.data: n + 1})
            if offset(following.args[2], fold.args[2]) == 1 and not mentions(fold.args[3], n):
                last, shorter = peeled(following, fold.args[2])
                alike = rebound(fold, lambda i, fold=fold: _advanced(body_at(fold, i), n))  # type: ignore[misc]
                yield last
                if fold.op == "total":
                    yield from filter(None, [split(context, shorter, like=alike), split(context, fold)])
                else:
                    yield cite(about(LEMMAS[fold.op].congruent, shorter, g=summand(alike)))


def _upward(search: Search, context: Context, goal: Term, n: Term, start: Term, name: str) -> Fact | None:
    """By induction on n, which the context keeps from being below `start`."""

    def at(value: Term, formula: Term) -> Term:
        return substitute(formula, {n.data: value})

    earlier = [
        sample for sample in _moved(context.samples, n, n - 1) if (value_or_none(start <= n, sample) or 0) > 0
    ]
    steady = [
        fact
        for fact in context.facts
        if not mentions(fact.formula, n) and not any(mentions(g, n) for g in fact.given)
    ]
    laws = [fact for fact in context.facts if not fact.given and fact not in steady]
    # A premise that fails at n when it holds at n + 1 would only keep the hypothesis from being used.
    before = Context(context.shared, earlier)
    varying = [f for f in context.facts if f not in steady and f not in laws and before.plausible(f.formula)]
    dropped = [f.formula for f in context.facts if not f.hints and f not in steady and f not in varying]
    if any(part.op in FOLDS for part in walk(*dropped)) or n.data in fixed_by(
        goal, *(f.formula for f in context.facts)
    ):
        return None
    given = distinct([start <= n, *(fact.formula for fact in varying)])

    def case(value: Term, samples: list[Sample], *also: Term) -> Context:
        inner = (
            Context(context.shared, [])
            .know(*steady)
            .assume(*also, *(at(value, g) for g in given), samples=samples)
        )
        moved = [
            Instance(Glue(law.formula, using=law.hints), ((n.data, value),))
            for law in laws
            if mentions(law.formula, n)
        ]
        return with_consequences(search, inner, [Fact(law.statement, (law,)) for law in moved])

    first = [at(start, g) for g in given]
    base = search.prove(
        case(start, _moved(context.samples, n, start)), at(start, goal), f"the base of an induction on {name}"
    )
    if base is None:
        return None
    hypothesis = implies(all_of(*given), goal)
    inner = with_consequences(
        search, case(n + 1, earlier, start <= n), [Fact(hypothesis, given=(hypothesis,)), *laws]
    )
    step = search.prove(
        inner.know(offers=_links(inner, goal, n)), at(n + 1, goal), f"the step of an induction on {name}"
    )
    if step is None:
        return None
    fixed = distinct(
        [*base.without(*first), *step.without(start <= n, hypothesis, *(at(n + 1, g) for g in given))]
    )
    cases = [Glue(proof.formula, proof.given, using=proof.hints) for proof in (base, step)]
    lemma = Glue(goal, [*fixed, *given], using=cases, induction=n, start=start)
    bounded = search.close(context, start <= n)
    return bounded and Fact(goal, (lemma,), tuple(fixed)).because(bounded, *varying).sealed()


def _downward(search: Search, context: Context, goal: Term, n: Term, top: Term) -> Fact | None:
    """By induction on the number of steps that n is below `top`."""
    left = context.shared.fresh(f"steps_to_{n.data}", INTEGER)
    given = [fact for fact in context.facts if any(mentions(term, n) for term in (fact.formula, *fact.given))]
    flipped = [substitute(term, {n.data: top - left}) for term in (goal, *(fact.formula for fact in given))]
    outer = Context(context.shared, []).know(*(fact for fact in context.facts if fact not in given))
    inner = outer.assume(*flipped[1:], samples=_moved(context.samples, left, top - n))
    proof = _upward(search, inner, flipped[0], left, exact(0), f"{n}, downward")
    if proof is None:
        return None
    lemma = Glue(proof.formula, proof.given, using=proof.hints)
    return (
        Fact(goal, (Instance(lemma, ((left.data, top - n),)),), proof.without(*flipped[1:]))
        .because(*given)
        .sealed()
    )


def on(search: Search, context: Context, goal: Term, n: Term, start: Term | None = None) -> Fact | None:
    if start is not None or (ends := _ends(context, n, upper=False)):
        return _upward(search, context, goal, n, ends[0] if start is None else start, str(n))
    return by_cases(
        context,
        goal,
        n <= 0,
        lambda inner: search.prove(inner, goal, f"the case {n} ≤ 0"),
        lambda inner: _upward(search, inner, goal, n, exact(1), str(n)),
    )


def _runs_backward(context: Context) -> bool:
    """Whether each recurrence gives a value in terms of the next one, as Bellman's does."""
    found = list(_recurrences(context))
    sides = [
        {key(side) for part in walk(binder) if is_comparison(part) for side in part.args}
        for binder, *_ in found
    ]
    alone = [
        (key(low) in bare, key(high) in bare) for (_, low, high, _), bare in zip(found, sides, strict=True)
    ]
    return any(low for low, _ in alone) and not any(high for _, high in alone)


def by_induction(search: Search, context: Context, goal: Term) -> Fact | None:
    for n, may_count_down in _counters(context, goal)[:2]:
        tops = _ends(context, n, upper=True) if may_count_down else []
        backward = tops and _runs_backward(context)
        if proof := (not backward and on(search, context, goal, n)) or (
            tops and _downward(search, context, goal, n, tops[0])
        ):
            return proof
    return None


def invariants(context: Context) -> Iterator[Term]:
    """Bounds that a sequence given by a recurrence keeps at the samples."""
    for binder, low, high, _ in _recurrences(context):
        if len(low.args) == 1 and binder.args[2:] and not binder.loose and len(low.loose) == 1:
            shift = tidy(low.args[0] - binder.args[0])
            if shift.loose:
                continue
            first, stop = tidy(binder.args[3] + shift), tidy(binder.args[2] + shift + 1)
            throughout = bind("every", stop, lambda _: all_of(), "t", first)
            yield from _kept_bounds(context, throughout, high.data)


def _kept_bounds(context: Context, throughout: Term, sequence: Callable[[Term], Term]) -> Iterator[Term]:
    """The strongest of a few lower bounds that look true, and of a few upper ones."""
    initial = sequence(throughout.args[3])
    lower = [lambda t: sequence(t) >= initial, lambda t: sequence(t) > 0, lambda t: sequence(t) >= 0]
    for bounds in (lower, [lambda t: sequence(t) <= initial, lambda t: sequence(t) <= 1]):
        yield from islice(filter(context.plausible, (rebound(throughout, bound) for bound in bounds)), 1)


def is_recurrent(context: Context, goal: Term) -> bool:
    """Whether the goal is about one step of a recurrence, so that the induction should come before its quantifier."""
    return any(may_count_down for _, may_count_down in _counters(context, goal))
