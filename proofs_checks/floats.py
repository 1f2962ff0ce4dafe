"""Noticing that a test computes with floats, as far as that can be seen from outside it.

Python shows a tracer its calls, returns and variables, but not the operands of an operator. So a division is
known to be in floats when it runs no Python code, as a Fraction's would, and other operands are read from the source.
"""

import ast
import dis
import linecache
import math
import sys
import sysconfig
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from pathlib import Path
from types import CodeType, FrameType, ModuleType
from typing import Any, TypeVar

Case = TypeVar("Case")
Answer = TypeVar("Answer")

_OURS = tuple(
    str(Path(__file__).parents[1] / name / "_")[:-1] for name in ("exorl", "exoverify", "proofs_checks")
)
_LIBRARIES = ("<frozen ", *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")), *_OURS)
_EXACT_IN_MATH = {
    "ceil",
    "comb",
    "factorial",
    "floor",
    "gcd",
    "isqrt",
    "lcm",
    "perm",
    "prod",
    "sumprod",
    "trunc",
}
_ROUNDED = {("decimal", "Decimal"), ("sympy", "Float"), ("mpmath", "mpf")}
_ITEMS_SEEN = 16


def _package(value: object) -> str:
    return str(getattr(type(value), "__module__", "")).partition(".")[0]


def _is_float(value: Any, depth: int = 2) -> bool:
    """Whether it is a float or an array of them, or a list, tuple or dict that has one near its start."""
    if depth and type(value) in (list, tuple, dict):
        items = value.values() if isinstance(value, dict) else value
        return any(_is_float(item, depth - 1) for item in islice(items, _ITEMS_SEEN))
    if isinstance(value, float) and math.isinf(value):
        return False  # Comparing with it is exact.
    if _package(value) == "numpy":
        return getattr(getattr(value, "dtype", None), "kind", "") in ("f", "c")
    return isinstance(value, float | complex) or (_package(value), type(value).__name__) in _ROUNDED


def _makes_floats(function: object) -> bool:
    if type(function).__name__ == "ufunc":
        return not any(loop[-1] in "lq?" for loop in getattr(function, "types", ()))
    from_math = getattr(function, "__module__", "") in ("math", "cmath")
    return function is float or (from_math and getattr(function, "__name__", "") not in _EXACT_IN_MATH)


def _value(node: ast.AST, frame: FrameType) -> Any:
    """What a name, a module's attribute or a sum of integers stands for; else None. No code of the user's is run."""
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            scopes = (frame.f_locals, frame.f_globals, frame.f_builtins)
            return next((scope[name] for scope in scopes if name in scope), None)
        case ast.Attribute(owner, name) if isinstance(module := _value(owner, frame), ModuleType):
            return vars(module).get(name)
        case ast.Subscript(owner, index) if type(items := _value(owner, frame)) in (list, tuple):
            place = _value(index, frame)
            return items[place] if type(place) is int and -len(items) <= place < len(items) else None
        case ast.UnaryOp(ast.USub(), operand) if type(number := _value(operand, frame)) in (int, float):
            return -number
        case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() as op, right):
            x, y = _value(left, frame), _value(right, frame)
            if type(x) is type(y) is int:
                return x + y if isinstance(op, ast.Add) else x - y if isinstance(op, ast.Sub) else x * y
    return None


def _rounds(node: ast.AST, frame: FrameType) -> bool:
    """Whether the operation that is about to run takes or makes a float."""
    match node:
        case ast.BinOp(base, ast.Pow(), exponent) | ast.Call(ast.Name("pow"), [base, exponent]):
            x, n = _value(base, frame), _value(exponent, frame)
            return _is_float(x) or _is_float(n) or (type(x) is type(n) is int and n < 0)
        case ast.Call(ast.Name("float"), [ast.Constant("inf" | "-inf")]):
            return False
        case ast.Call(function):
            return _makes_floats(_value(function, frame))
    return any(_is_float(_value(operand, frame)) for operand in ast.iter_child_nodes(node))


def _nodes(node: ast.AST) -> Iterator[ast.AST]:
    """All that is under the node, apart from f-strings: a float in a message decides nothing."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.JoinedStr):
            yield child
            yield from _nodes(child)


def _without_source(step: dis.Instruction, before: dis.Instruction | None) -> str:
    """An operation that stands for the instruction, for code that was typed at a prompt."""
    if step.opname == "LOAD_CONST" and isinstance(step.argval, float):
        return f"+{step.argval!r}"
    if step.opname == "LOAD_GLOBAL":
        return f"{step.argval}()"
    if step.opname in ("LOAD_ATTR", "LOAD_METHOD") and before and before.opname == "LOAD_GLOBAL":
        return f"{before.argval}.{step.argval}()"
    return "a / b" if step.argrepr in ("/", "/=") else ""


@cache
def _operations(code: CodeType, source: str) -> dict[int, ast.AST]:
    """The call, arithmetic or comparison that each instruction carries out, by its offset."""
    try:
        nodes = list(_nodes(ast.parse(source)))
    except SyntaxError:
        nodes = []
    kinds = ast.Call | ast.BinOp | ast.Compare | ast.AugAssign
    spans = {
        (n.lineno, n.end_lineno, n.col_offset, n.end_col_offset): n for n in nodes if isinstance(n, kinds)
    }
    found: dict[int, ast.AST] = {}
    before = None
    for step in dis.get_instructions(code):
        if step.opname.startswith(("BINARY_OP", "COMPARE_OP", "CALL", "PRECALL")) and step.positions in spans:
            found[step.offset] = spans[step.positions]
        elif not source and (text := _without_source(step, before)):
            found[step.offset] = ast.parse(text, mode="eval").body
        if before and before.offset in found:
            # During a call, the frame may point at the instruction's last cache entry.
            found.setdefault(step.offset - 2, found[before.offset])
        before = step
    return found


def _is_users(frame: FrameType | None) -> bool:
    return frame is not None and not frame.f_code.co_filename.startswith(_LIBRARIES)


def _has_exact_numbers_in_c(frame: FrameType) -> bool:
    """FLINT and GMP divide exactly without running Python code."""
    values = [*frame.f_locals.values(), *map(frame.f_globals.get, frame.f_code.co_names)]
    origins = {str(getattr(value, "__module__", getattr(value, "__name__", ""))) for value in values}
    return any(name.startswith(("flint", "gmpy2")) for name in {*origins, *map(_package, values)})


class _Watch:
    """A tracer for one call of a test. `place` is the first use of a float that it saw."""

    def __init__(self) -> None:
        self.place = ""
        self._dividing: ast.AST | None = None
        self._known: dict[CodeType, dict[int, ast.AST]] = {}

    def _operation(self, frame: FrameType) -> ast.AST | None:
        if (code := frame.f_code) not in self._known:
            self._known[code] = _operations(code, "".join(linecache.getlines(code.co_filename)))
        return self._known[code].get(frame.f_lasti)

    def _note(self, what: ast.AST | str, frame: FrameType) -> None:
        text = what if isinstance(what, str) else ast.unparse(what)[:80]
        self.place = self.place or f"{text}, in {Path(frame.f_code.co_filename).name}, line {frame.f_lineno}"

    def enter(self, frame: FrameType, *_: object) -> Any:
        self._dividing, frame.f_trace_lines = None, False
        if self.place:
            return None
        frame.f_trace_opcodes = _is_users(frame)
        return self._in_users if _is_users(frame) else self._in_library if _is_users(frame.f_back) else None

    def _in_library(self, frame: FrameType, event: str, value: object) -> Any:
        caller = frame.f_back
        if event == "return" and _is_float(value, 0) and caller and (node := self._operation(caller)):
            self._note(node, caller)
        return self._in_library

    def _in_users(self, frame: FrameType, event: str, value: object) -> Any:
        division, self._dividing = self._dividing, None
        if division and event != "exception" and not _has_exact_numbers_in_c(frame):
            self._note(division, frame)
        if event == "opcode" and (node := self._operation(frame)):
            if _rounds(node, frame):
                self._note(node, frame)
            if isinstance(getattr(node, "op", None), ast.Div):
                self._dividing = node
        elif event == "return" and frame.f_code.co_name != "<module>":
            named = {**frame.f_locals, f"the result of {frame.f_code.co_name}": value}
            if held := next((name for name, item in named.items() if _is_float(item)), ""):
                self._note(held, frame)
        return self._in_users


def watched(test: Callable[[Case], Answer], case: Case) -> tuple[Answer, str]:
    """The test's answer, and the first place where the user's own code was seen to use a float, if any."""
    code = getattr(test, "__code__", None)
    if code and code.co_filename.startswith(_OURS):
        return test(case), ""  # The paper's tests are exact, and heavy.
    watch, other = _Watch(), sys.gettrace()
    sys._getframe().f_trace_opcodes = True  # Python 3.12 traces none unless some frame asked beforehand.
    sys.settrace(watch.enter)
    try:
        return test(case), watch.place
    finally:
        sys.settrace(other)
