"""Exact numbers to and from text, at any length."""

import re
from decimal import Context, Decimal
from fractions import Fraction

from exorl.errors import InputError, LimitError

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
    """Read an argument as the number its writer meant: the float 0.1 is 1/10."""
    if isinstance(number, Fraction | int) and not isinstance(number, bool):
        return Fraction(number)
    try:
        return parse_exact(str(number))
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None


def format_exact(number: Fraction | int) -> str:
    """The text p/q, or p for an integer."""
    top = _format_integer(number.numerator)
    return top if number.denominator == 1 else f"{top}/{_format_integer(number.denominator)}"


def format_decimal(number: Fraction | int, digits: int = 10) -> str:
    """The number rounded to significant digits, at any magnitude."""
    rounded = Context(prec=digits).divide(Decimal(number.numerator), Decimal(number.denominator))
    return f"{rounded:g}"


def format_count(count: int) -> str:
    """A size for a message: in full while that is readable."""
    return f"{count:,}" if count < 10**15 else format_decimal(count, 3)


def format_readable(number: Fraction | int) -> str:
    """The exact number, with its decimal beside it when the fraction is hard to read."""
    exact = format_exact(number)
    return exact if len(exact) <= 7 or number.denominator == 1 else f"{exact} (≈ {format_decimal(number)})"
