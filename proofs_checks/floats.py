"""Noticing that a test computes with floats, as far as that can be seen from outside it."""

import ast
import linecache
import sys
import sysconfig
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FrameType, ModuleType
from typing import Any, TypeVar

Case = TypeVar("Case")
Answer = TypeVar("Answer")

_LIBRARIES = (
    "<frozen ",
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    *(str(Path(__file__).parents[1] / name / "_")[:-1] for name in ("exorl", "exoverify", "proofs_checks")),
)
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
_ITEMS_SEEN = 16


def _is_float(value: object, depth: int = 2) -> bool:
    """Whether it is a float or an array of them, or a list, tuple or dict that starts with one."""
    if depth and type(value) in (list, tuple, dict):
        items: Any = value.values() if isinstance(value, dict) else value
        return any(_is_float(item, depth - 1) for item, _ in zip(items, range(_ITEMS_SEEN), strict=False))
    package = type(value).__module__.partition(".")[0]
    if package == "numpy":
        return getattr(getattr(value, "dtype", None), "kind", "") in ("f", "c")
    rounded = type(value).__name__ in ("Decimal", "Float", "mpf") and package in (
        "decimal",
        "sympy",
        "mpmath",
    )
    return rounded or isinstance(value, float | complex)


def _makes_floats(function: object) -> bool:
    if type(function).__name__ == "ufunc":
        return not any(loop[-1] in "lq?" for loop in getattr(function, "types", ()))
    from_math = getattr(function, "__module__", "") in ("math", "cmath")
    return function is float or (from_math and getattr(function, "__name__", "") not in _EXACT_IN_MATH)


def _value(node: ast.AST, frame: FrameType) -> object:
    """What a constant, a name or a module's attribute stands for. Nothing is run to find out."""
    if isinstance(node, ast.Constant):
        return node.value
    if isinstance(node, ast.Name):
        scopes = (frame.f_locals, frame.f_globals, frame.f_builtins)
        return next((scope[node.id] for scope in scopes if node.id in scope), None)
    if isinstance(node, ast.Attribute) and isinstance(owner := _value(node.value, frame), ModuleType):
        return vars(owner).get(node.attr)
    if isinstance(node, ast.Subscript) and type(owner := _value(node.value, frame)) in (list, tuple):
        index = _value(node.slice, frame)
        return dict(enumerate(owner)).get(index) if isinstance(index, int) else None  # type: ignore[arg-type]
    return _value(node.operand, frame) if isinstance(node, ast.UnaryOp) else None


def _is_integer(node: ast.AST, frame: FrameType) -> bool:
    if isinstance(node, ast.BinOp) and not isinstance(node.op, ast.Div):
        return _is_integer(node.left, frame) and _is_integer(node.right, frame)
    if isinstance(node, ast.Call):
        function = _value(node.func, frame)
        name = getattr(function, "__name__", "")
        return function is len or function is int or name in _EXACT_IN_MATH - {"prod", "sumprod"}
    value = _value(node, frame)
    return isinstance(value, int) or getattr(getattr(value, "dtype", None), "kind", "") in ("i", "u")


def _rounds(node: ast.AST, frame: FrameType) -> bool:
    if isinstance(node, ast.Call):
        return _makes_floats(_value(node.func, frame))
    if isinstance(node, ast.BinOp) and _is_integer(node, frame):
        return isinstance(node.op, ast.Pow) and ast.unparse(node.right).startswith("-")
    if isinstance(node, ast.BinOp) and _is_integer(node.left, frame) and _is_integer(node.right, frame):
        return True  # Only a division is left.
    return any(_is_float(_value(operand, frame)) for operand in ast.iter_child_nodes(node))


def _nodes(node: ast.AST) -> Iterator[ast.AST]:
    """All that is under the node, apart from f-strings: a float in a message decides nothing."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.JoinedStr):
            yield child
            yield from _nodes(child)


@cache
def _operations(code: CodeType, source: str) -> list[ast.expr | ast.AugAssign] | None:
    """The calls, arithmetic and comparisons that the code itself runs; None if its source is not at hand."""
    try:
        tree = ast.parse(source)
    except SyntaxError:
        return None
    spans = set(code.co_positions())
    return (
        [
            node
            for node in _nodes(tree)
            if isinstance(node, ast.Call | ast.BinOp | ast.Compare | ast.AugAssign)
            and (node.lineno, node.end_lineno, node.col_offset, node.end_col_offset) in spans
        ]
        if source
        else None
    )


def _in_frame(frame: FrameType, returned: object) -> str:
    code = frame.f_code
    operations = _operations(code, "".join(linecache.getlines(code.co_filename)))
    for node in operations or ():
        if _rounds(node, frame):
            return f"{ast.unparse(node)[:80]}, in {Path(code.co_filename).name}, line {node.lineno}"
    if operations is None:
        for name in code.co_names:
            if _makes_floats(frame.f_globals.get(name)):
                return f"{name}, in {code.co_name}"
        if constant := next(filter(_is_float, code.co_consts), None):
            return f"{constant}, in {code.co_name}"
    names = [name for name, value in frame.f_locals.items() if _is_float(value)]
    if code.co_name != "<module>" and (names or _is_float(returned)):
        held = names[0] if names else f"the result of {code.co_name}"
        return f"{held}, in {Path(code.co_filename).name}, line {frame.f_lineno}"
    return ""


def _in_call(frame: FrameType, name: str) -> str:
    """A call from this frame gave a float, which counts unless it was made for an f-string."""
    code = frame.f_code
    operations = _operations(code, "".join(linecache.getlines(code.co_filename)))
    span = list(code.co_positions())[frame.f_lasti // 2]
    if operations is not None and not any(
        span == (node.lineno, node.end_lineno, node.col_offset, node.end_col_offset) for node in operations
    ):
        return ""
    return f"{name}, in {Path(code.co_filename).name}, line {frame.f_lineno}"


def _is_users(frame: FrameType | None) -> bool:
    return frame is not None and not frame.f_code.co_filename.startswith(_LIBRARIES)


def watched(test: Callable[[Case], Answer], case: Case) -> tuple[Answer, str]:
    """The test's answer, and the first place where the user's own code was seen to use a float, if any."""
    seen: list[str] = []

    def observe(frame: FrameType, event: str, value: Any) -> None:
        place = ""
        if event == "return" and _is_users(frame):
            place = _in_frame(frame, value)
        elif event == "return" and frame.f_back and _is_users(frame.f_back) and _is_float(value, 0):
            place = _in_call(frame.f_back, f"the result of {frame.f_code.co_name}")
        elif event == "c_call" and _is_users(frame) and _makes_floats(value):
            place = _in_call(frame, value.__name__)
        if place:
            seen.append(place)
            sys.setprofile(None)

    # Our own tests are exact, and heavy. A profiler that is running could not be put back afterwards.
    code = getattr(test, "__code__", None)
    if sys.getprofile() is not None or (code and code.co_filename.startswith(_LIBRARIES[-3:])):
        return test(case), ""
    sys.setprofile(observe)
    try:
        return test(case), seen[0] if seen else ""
    finally:
        sys.setprofile(None)
