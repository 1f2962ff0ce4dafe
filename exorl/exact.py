"""Exact numbers from callers and from text, and back to text, at any length."""

import re
from collections.abc import Callable
from decimal import Context, Decimal
from fractions import Fraction
from functools import wraps
from numbers import Rational
from operator import index
from typing import Any, TypeVar, cast

from exorl.errors import InputError, LimitError

Function = TypeVar("Function", bound=Callable[..., Any])

MAX_DIGITS = 1_000_000
MAX_EXPONENT = 10_000

# Python's own conversion is quadratic, and refuses to pass a limit that may be set as low as 640 digits.
_SHORT_DIGITS = 600
_RATIO = re.compile(r"([+-]?)([0-9]+)\s*/\s*([0-9]+)")
_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")


def _parse_digits(digits: str) -> int:
    if len(digits) <= _SHORT_DIGITS:
        return int(digits)
    from flint import fmpz

    return int(fmpz(digits))


def _format_integer(number: int) -> str:
    if number.bit_length() <= 3 * _SHORT_DIGITS:
        return str(number)
    from flint import fmpz

    return str(fmpz(number))


def parse_exact(text: str) -> Fraction:
    """Read an integer, a decimal or p/q from its text.

    Args:
        text: Such as "7", "0.1", "1e-3" or "2/3". Anything else raises InputError.

    >>> parse_exact("0.1"), parse_exact("1e-3"), parse_exact("-2/6")
    (Fraction(1, 10), Fraction(1, 1000), Fraction(-1, 3))
    """
    if len(text) > MAX_DIGITS:
        raise LimitError(f"a number has {len(text):,} characters; the limit is {MAX_DIGITS:,}")
    text = text.strip()
    if ratio := _RATIO.fullmatch(text):
        sign, top, bottom = ratio.groups()
        if not bottom.strip("0"):
            raise InputError(f"{text[:40]!r} divides by zero")
        number = Fraction(_parse_digits(top), _parse_digits(bottom))
    elif decimal := _DECIMAL.fullmatch(text):
        sign, whole, part, exponent = decimal.groups("")
        if len(exponent) > 20 or abs(int(exponent or 0)) > MAX_EXPONENT:
            raise LimitError(f"the exponent of {text[:40]!r} is past the limit of {MAX_EXPONENT:,}")
        number = _parse_digits(whole + part) * Fraction(10) ** (int(exponent or 0) - len(part))
    else:
        raise InputError(f"{text[:40]!r} is not a number; write an integer, a decimal such as 0.1, or p/q")
    return -number if sign == "-" else number


def as_exact(number: Fraction | int | float | str, name: str) -> Fraction:
    """The door for a caller's number: what its writer meant, made of Python integers, which cannot overflow.

    >>> import numpy as np
    >>> as_exact(0.1, "epsilon"), as_exact(Fraction(1, np.int64(10)), "epsilon") ** 20
    (Fraction(1, 10), Fraction(1, 100000000000000000000))
    """
    if type(number) is Fraction and type(number.numerator) is type(number.denominator) is int:
        return number
    if isinstance(number, Rational) and not isinstance(number, bool):
        return Fraction(int(number.numerator), int(number.denominator))
    try:
        return parse_exact(str(number))
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None


def as_whole(number: Any, name: str, least: int | None = None) -> int:
    """The same door for a count, a step or a position. 1e6 is whole, and 2.5 is refused.

    >>> as_whole(1e6, "episodes", least=1)
    1000000
    """
    whole: int | None
    try:
        whole = index(number)
    except TypeError:
        whole = int(number) if isinstance(number, float | Fraction) and number % 1 == 0 else None
    if whole is None or (least is not None and whole < least):
        bound = "" if least is None else f" from {least} up"
        raise InputError(f"{name} is {number!r:.40}; it must be a whole number{bound}")
    return whole


def as_wholes(numbers: Any, name: str) -> tuple[int, ...]:
    return tuple([number if type(number) is int else as_whole(number, name) for number in numbers])


def keep_whole(frozen: object, *fields: str) -> None:
    """Pass these fields of a frozen dataclass through the door."""
    for name in fields:
        if type(number := getattr(frozen, name)) is not int:
            object.__setattr__(frozen, name, as_whole(number, name))


def at_the_door(function: Function) -> Function:
    """Make a public function, or each public method of a class, see Python's integers in place of NumPy's."""
    if isinstance(function, type):
        for name, method in list(vars(function).items()):
            if callable(method) and (name == "__init__" or not name.startswith("_")):
                setattr(function, name, at_the_door(method))
        return function

    @wraps(function)
    def entered(*arguments: Any, **named: Any) -> Any:
        return function(*map(_ours, arguments), **{name: _ours(value) for name, value in named.items()})

    return cast(Function, entered)


def _ours(value: Any) -> Any:
    if isinstance(value, int) or not isinstance(value, Rational):
        return value
    return index(value) if hasattr(value, "__index__") else as_exact(cast(Fraction, value), "a number")


class SelfSpelling:
    """A number of another kind, such as an interval, which the three functions below leave to spell itself."""

    def spelled(self, style: str, digits: int = 15) -> str:
        """`style` is "exact", "decimal" or "readable"."""
        raise NotImplementedError


def format_exact(number: Fraction | int | SelfSpelling) -> str:
    """The text p/q, or p for an integer, however long.

    >>> format_exact(Fraction(2, 6)), format_exact(4)
    ('1/3', '4')
    """
    if isinstance(number, SelfSpelling):
        return number.spelled("exact")
    top = _format_integer(int(number.numerator))
    return top if number.denominator == 1 else f"{top}/{_format_integer(int(number.denominator))}"


def format_decimal(number: Fraction | int | SelfSpelling, digits: int = 10) -> str:
    """The number rounded to significant digits, at any magnitude."""
    if isinstance(number, SelfSpelling):
        return number.spelled("decimal", digits)
    rounded = Context(prec=digits).divide(Decimal(number.numerator), Decimal(number.denominator))
    return f"{rounded:g}"


def format_count(count: int) -> str:
    """A size for a message: in full while that is readable."""
    return f"{count:,}" if count < 10**15 else format_decimal(count, 3)


def format_readable(number: Fraction | int | SelfSpelling) -> str:
    """The exact number, with its decimal beside it when the fraction is hard to read."""
    if isinstance(number, SelfSpelling):
        return number.spelled("readable")
    exact = format_exact(number)
    return exact if len(exact) <= 7 or number.denominator == 1 else f"{exact} (≈ {format_decimal(number)})"
