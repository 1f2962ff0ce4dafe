"""The stated limits on input. Each is checked before the memory that it guards is taken."""

from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral

from exorl.errors import InputError, LimitError

MAX_FILE_BYTES = 256 * 2**20
MAX_YAML_BYTES = 8 * 2**20
MAX_NESTING = 100
MAX_ALIAS_ENTRIES = 5_000_000
MAX_HORIZON = 100_000
MAX_FACTORS = 10_000
MAX_SIZE = 1_000_000
"""Of one factor, and of the set of actions."""
MAX_AXES = 30
MAX_ENTRIES = 50_000_000
"""Of all the tables of one file, and again of their rows. Zeros that a spelling leaves out do not count."""
MAX_CALLS = 2_000_000
"""Of a function whose table would be past that limit with its zeros."""
MAX_DENOMINATOR_BITS = 2**22
MAX_TABLE_BITS = 2**32
"""Of the nonzero numerators of one file's tables, once each table has one denominator."""


def check_limit(what: str, amount: int, limit: int) -> None:
    if amount > limit:
        size = f"{amount:,}" if amount < 10**18 else f"over 2^{amount.bit_length() - 1}"
        raise LimitError(f"{what} is {size}; the limit is {limit:,}")


def at_least(least: int, **parameters: int) -> None:
    """Refuse a parameter that is not a whole number from `least` up, or that is past its limit."""
    limits = {"d": MAX_FACTORS, "horizon": MAX_HORIZON}
    for name, value in parameters.items():
        if not isinstance(value, int | Integral) or value < least:
            raise InputError(f"{name} is {value!r}; it must be a whole number from {least} up")
        if name in limits:
            check_limit(name, value, limits[name])


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put the place in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None
