"""Terms as a person reads them."""

from exorl.exact import format_exact
from proofs_checks.kernel.terms import Term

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


def show(term: Term, context: int = 0) -> str:
    text, strength = _show(term)
    return f"({text})" if strength < context else text


def _show(term: Term) -> tuple[str, int]:
    op, args = term.op, term.args
    if op == "number":
        return format_exact(term.data), 6 if term.data < 0 else _TIGHTEST if term.data.denominator == 1 else 7
    if op in ("variable", "bound"):
        return term.data, _TIGHTEST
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
    if op in ("total", "every"):
        over = f"< {show(args[2], 6)}" if args[2:] else f"in {args[0].sort.name}"
        if op == "total":
            return f"Σ[{args[0].data} {over}]({show(args[1])})", _TIGHTEST
        return f"for all {args[0].data} {over}: {show(args[1])}", 0
    return f"{term.data.name if op == 'apply' else op}({', '.join(map(show, args))})", _TIGHTEST
