"""Goals in MathML, which a browser typesets with nothing to fetch. Every name is escaped."""

import re
import unicodedata
from html import escape

from exorl.exact import format_exact
from proofs_checks.kernel.goals import Goal, Lemma, Order
from proofs_checks.kernel.terms import Term
from proofs_checks.statements import definitions

Row = list[str]
"""Elements side by side. Rows stay flat, so that a long formula can be broken between any two."""

# The sign and how tightly it binds.
_INFIX = {
    "implies": ("⇒", 1),
    "or": ("∨", 2),
    "and": ("∧", 3),
    "<": ("<", 5),
    "<=": ("≤", 5),
    "=": ("=", 5),
    "+": ("+", 6),
    "-": ("−", 6),
    "*": ("⋅", 7),
}
_SUM, _FRACTION, _TIGHTEST = 6, 8, 9
_FOLDS = {"total": "∑", "product": "∏", "largest": "max", "smallest": "min"}
_SPELLINGS = {"eps": "epsilon", "lam": "lamda", "lambda": "lamda"}
_MOST_TERMS = 1500
_MOST_DEFINITIONS = 5


def _sign(text: str) -> str:
    return f"<mo>{escape(text)}</mo>"


def _word(text: str) -> str:
    return f"<mtext>\N{NO-BREAK SPACE}{text}\N{NO-BREAK SPACE}</mtext>"


def _element(tag: str, *rows: Row) -> str:
    inside = "".join(row[0] if len(row) == 1 else f"<mrow>{''.join(row)}</mrow>" for row in rows)
    return f"<{tag}>{inside}</{tag}>"


def _fenced(row: Row, left: str = "(", right: str = ")") -> Row:
    return [
        f'<mo stretchy="false" form="prefix">{left}</mo>',
        *row,
        f'<mo stretchy="false" form="postfix">{right}</mo>',
    ]


def _letter(word: str) -> str:
    case = "CAPITAL" if word.istitle() else "SMALL"
    try:
        word = unicodedata.lookup(f"GREEK {case} LETTER {_SPELLINGS.get(word.lower(), word)}")
    except KeyError:
        return f"<mn>{word}</mn>" if word.isdigit() else f"<mi>{escape(word)}</mi>"
    return f"<mi>{word}</mi>"


def _name(name: str) -> Row:
    """eps0 is ε₀, V_hat is V̂, d_pi has the subscript π, and p[0,1] has the subscript 0,1."""
    parts = re.fullmatch(r"([A-Za-z]+)(_hat)?(?:_([A-Za-z0-9]+)|([0-9]+)|\[([0-9,]+)\])?", name)
    base = _letter(parts[1]) if parts else ""
    if not parts or (len(base) > len("<mi>x</mi>") and parts[3]):
        return [f"<mi>{escape(name)}</mi>"]
    if parts[2]:
        base = f'<mover accent="true">{base}<mo>^</mo></mover>'
    index = parts[3] or parts[4] or parts[5]
    return [_element("msub", [base], [_letter(index)]) if index else base]


def _range(binder: Term) -> Row:
    variable, _, *ends = binder.args
    name = _name(variable.data)
    if not ends or (ends[0].op == "size" and ends[1].data == 0 and binder.op != "every"):
        return [*name, _sign("∈"), *_name(ends[0].data.name if ends else variable.sort.name)]
    stop, start = ends[0], _row(ends[1], _SUM)
    if stop.op == "+" and stop.args[1].op == "number" and stop.args[1].data == 1:
        return [*start, _sign("≤"), *name, _sign("≤"), *_row(stop.args[0], _SUM)]
    return [*start, _sign("≤"), *name, _sign("<"), *_row(stop, _SUM)]


def _joined(sign: str, rows: list[Row]) -> Row:
    return [item for row in rows for item in (_sign(sign), *row)][1:]


def _number(term: Term) -> tuple[Row, int]:
    digits = [[f"<mn>{part}</mn>"] for part in format_exact(abs(term.data)).split("/")]
    row, strength = ([_element("mfrac", *digits)], _FRACTION) if digits[1:] else (digits[0], _TIGHTEST)
    return (['<mo form="prefix">−</mo>', *row], _SUM) if term.data < 0 else (row, strength)


def _formula(term: Term) -> tuple[Row, int]:
    """The term, and how tightly it binds."""
    op, args = term.op, term.args
    match op:
        case "number":
            return _number(term)
        case "variable" | "bound":
            return _name(term.data), _TIGHTEST
        case "size":
            return _fenced(_name(term.data.name), "|", "|"), _TIGHTEST
        case "element" if args[0].op == "bound":
            return _formula(args[0])
        case "element":
            return [_element("msub", _name(term.sort.name), _row(args[0]))], _TIGHTEST
        case "and" | "or" if not args:
            return [_word(str(op == "and").lower())], _TIGHTEST
        case "*" if args[0].op == "number" and args[0].data == -1:
            return ['<mo form="prefix">−</mo>', *_row(args[1], _SUM + 1)], _SUM
        case _ if op in _INFIX:
            sign, strength = _INFIX[op]
            first = _row(args[0], strength + (op in ("implies", "=")))
            return _joined(
                sign, [first, *(_row(arg, strength + (op not in ("and", "or"))) for arg in args[1:])]
            ), strength
        case "/":
            return [_element("mfrac", *map(_row, args))], _FRACTION
        case "^":
            base, strength = _formula(args[0])
            base = base if strength == _TIGHTEST else [_sign("("), *base, _sign(")")]
            return [_element("msup", base, _row(args[1]))], _FRACTION
        case "exp" if args[0].op == "number" and args[0].data == 1:
            return ['<mi mathvariant="normal">e</mi>'], _TIGHTEST
        case "sqrt":
            return [_element("msqrt", _row(args[0]))], _FRACTION
        case "abs":
            return _fenced(_row(args[0]), "|", "|"), _TIGHTEST
        case "not" if args[0].op == "=":
            return _joined("≠", [_row(arg, _SUM) for arg in args[0].args]), 5
        case "not":
            return [_sign("¬"), *_row(args[0], _SUM)], 4
        case "if":
            words = map(_word, ("if", "then", "else"))
            return [item for word, arg in zip(words, args, strict=True) for item in (word, *_row(arg, 1))], 0
        case "every":
            return [_sign("∀"), *_range(term), _sign(":"), *_row(args[1])], 0
        case _ if op in _FOLDS:
            fold = f'<mo movablelimits="false" rspace="0.2em">{_FOLDS[op]}</mo>'
            return [_element("munder", [fold], _range(term)), *_row(args[1], _SUM + 1)], _SUM
    function = _name(term.data.name) if op == "apply" else [f"<mi>{escape(op)}</mi>"]
    return [*function, *_fenced(_joined(",", list(map(_row, args))))] if args else function, _TIGHTEST


def _row(term: Term, context: int = 0) -> Row:
    row, strength = _formula(term)
    return _fenced(row) if strength < context else row


def _line(row: Row) -> str:
    """A browser breaks no formula, so this is several, which end at the signs where a break reads well."""
    breaks = {_sign(sign): f'<mo form="infix">{escape(sign)}</mo>' for sign in "⇒∨∧≤<=+−:"}
    start = '<math displaystyle="true">'
    pieces = (f"{breaks[item]}</math><wbr>{start}" if item in breaks else item for item in row)
    return f"{start}{''.join(pieces)}</math>"


def _is_short(terms: list[Term]) -> bool:
    """Shared subterms count each time, as they are written out."""
    pending = list(terms)
    for _ in range(_MOST_TERMS):
        if not pending:
            return True
        pending += pending.pop().args
    return False


def typeset(goal: Goal) -> tuple[str, ...]:
    """A line for each premise and conclusion; none if the goal is too long to read.

    >>> from proofs_checks import reals
    >>> (eps,) = reals("eps")
    >>> "<mfrac><mi>ε</mi><mn>2</mn></mfrac>" in typeset(Lemma(eps / 2 <= eps, eps >= 0))[1]
    True
    """
    if isinstance(goal, Order):
        return (_line([*_row(goal.cost), _sign("="), "<mi>O</mi>", *_fenced(_row(goal.bound))]),)
    conclusions = [goal.conclusion] if isinstance(goal, Lemma) else list(goal.equations)
    if not _is_short([*goal.given, *conclusions]):
        return ()
    given = [f"given {_line(_row(premise))}" for premise in goal.given]
    then = ["then " * bool(given) + _line(_row(term)) for term in conclusions]
    if len(defined := definitions(goal)) > _MOST_DEFINITIONS or not _is_short(defined):
        return (*given, *then, f"with {len(defined)} definitions, which are in the text below")
    return (*given, *then, *(f"where {_line(_row(equation))}" for equation in defined))
