"""Terms as a person reads them."""

from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

# Terms print themselves through this module, so it knows them only by their fields.
Term: TypeAlias = Any

# The sign and how tightly it binds.
_INFIX = {
    "implies": (" ⇒ ", 1),
    "or": (" or ", 2),
    "and": (" and ", 3),
    "<": (" < ", 5),
    "<=": (" ≤ ", 5),
    "=": (" = ", 5),
    "+": (" + ", 6),
    "-": (" - ", 6),
    "*": ("·", 7),
    "/": ("/", 7),
    "^": ("^", 8),
}
_TIGHTEST = 9
_FOLDS = {"total": "Σ", "product": "Π", "largest": "max", "smallest": "min"}


def digits(number: Fraction | int) -> str:
    """The text p/q, or p for an integer. Python's str() refuses long ones."""
    top = f"{Decimal(number.numerator):f}"
    return top if number.denominator == 1 else f"{top}/{digits(number.denominator)}"


def show(term: Term, context: int = 0) -> str:
    text, strength = _show(term)
    return f"({text})" if strength < context else text


def _show(term: Term) -> tuple[str, int]:
    op, args = term.op, term.args
    if op == "number":
        return digits(term.data), 6 if term.data < 0 else _TIGHTEST if term.data.denominator == 1 else 7
    if op == "apply" and not args:
        return term.data.name, _TIGHTEST
    if op in ("variable", "bound"):
        return term.data, _TIGHTEST
    if op == "exp" and args[0].op == "number" and args[0].data == 1:
        return "e", _TIGHTEST
    if op == "size":
        return f"|{term.data.name}|", _TIGHTEST
    if op == "element":
        return show(args[0]) if args[0].op == "bound" else f"{term.sort.name}[{show(args[0])}]", _TIGHTEST
    if op in ("and", "or") and not args:
        return str(op == "and").lower(), _TIGHTEST
    if op in _INFIX:
        sign, strength = _INFIX[op]
        first = show(args[0], strength + (op in ("^", "implies", "=")))
        return sign.join(
            [first, *(show(arg, strength + (op not in ("and", "or"))) for arg in args[1:])]
        ), strength
    if op == "not" and args[0].op == "=":
        return " ≠ ".join(show(arg, 6) for arg in args[0].args), 5
    if op == "not":
        return f"not {show(args[0], 6)}", 4
    if op == "abs":
        return f"|{show(args[0])}|", _TIGHTEST
    if op == "if":
        return "if {} then {} else {}".format(*(show(arg, 1) for arg in args)), 0
    if op in _FOLDS:
        return f"{_FOLDS[op]}[{_range(term)}]({show(args[1])})", _TIGHTEST
    if op == "every":
        return f"for all {_range(term)}: {show(args[1])}", 0
    return f"{term.data.name if op == 'apply' else op}({', '.join(map(show, args))})", _TIGHTEST


def _range(binder: Term) -> str:
    variable, _, *ends = binder.args
    if not ends:
        return f"{variable.data} in {variable.sort.name}"
    stop, start = ends
    if start.op == "number" and start.data == 0:
        over_domain = stop.op == "size" and binder.op != "every"
        return f"{variable.data} in {stop.data.name}" if over_domain else f"{variable.data} < {show(stop, 6)}"
    if stop.op == "+" and stop.args[1].op == "number" and stop.args[1].data == 1:
        return f"{show(start, 6)} ≤ {variable.data} ≤ {show(stop.args[0], 6)}"
    return f"{show(start, 6)} ≤ {variable.data} < {show(stop, 6)}"
