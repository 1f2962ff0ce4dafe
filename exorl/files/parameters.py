"""What exomdp/2 adds to the reader: the parameters, and entries that are polynomials in them."""

import re
from collections.abc import Callable, Mapping, Sequence
from math import prod
from typing import Any

import numpy as np

from exorl.errors import InputError
from exorl.exact import format_exact
from exorl.files.limits import check_limit
from exorl.files.shapes import NUMBER_PATTERN
from exorl.files.spelled import Spelled
from exorl.mdp.axes import name_text
from exorl.mdp.rows import Entries
from exorl.mdp.table import Array, Table
from exorl.parameters.algebraic import read_algebraic
from exorl.parameters.model import Parameter
from exorl.parameters.polynomials import NAME, parse_polynomial
from exorl.parameters.tables import PolynomialTable

MAX_PARAMETERS = 16
MAX_POLYNOMIALS = 20_000

_PLAIN = re.compile(rf"{NUMBER_PATTERN}|\s*[+-]?(\.?inf|infinity|∞)\s*$", re.IGNORECASE)


def read_parameters(intervals: Mapping[str, Any]) -> tuple[Parameter, ...]:
    check_limit("the number of parameters", len(intervals), MAX_PARAMETERS)
    parameters: dict[str, Parameter] = {}
    for name, ends in ((name_text(name), ends) for name, ends in intervals.items()):
        if not NAME.fullmatch(name) or not name.isidentifier() or name in parameters:
            raise InputError(
                f"{name[:40]!r} cannot be a name; give each its own, of letters, digits and underscores"
            )
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise InputError(f'{name}: give the two ends of its interval, as in [0, "1/2"]')
        low, high = (read_algebraic(end, name) for end in ends)
        if low > high:
            raise InputError(f"{name}: the interval from {low} to {high} is empty; give the lower end first")
        parameters[name] = Parameter(name, low, high)
    return tuple(parameters.values())


def read_polynomials(
    spelled: Spelled,
    parameters: Sequence[Parameter],
    given: int,
    wanted: Array | None,
    read_plain: Callable[[Array], Table],
    sign: int = 1,
) -> Table:
    """A table whose rows are its first `given` axes. Those with no polynomial go to `read_plain`, as a mask.

    So they are read and repaired as in any file, while a row with a polynomial is taken exactly as it is written.
    """
    names, shape = [parameter.name for parameter in parameters], spelled.shape
    wanted = np.ones(shape[:given], bool) if wanted is None else wanted
    is_polynomial = np.array([type(e) is str and not _PLAIN.match(e) for e in spelled.entries], dtype=bool)
    rows, has_one = spelled.places // prod(shape[given:]), np.zeros(wanted.size, bool)
    has_one[rows[is_polynomial[spelled.codes]]] = True
    has_one &= wanted.ravel()
    plain = read_plain(np.asarray(wanted & ~has_one.reshape(wanted.shape)))
    if not has_one.any():
        return plain
    ours, theirs = spelled.only(has_one[rows]), Entries.of(plain)
    check_limit("the number of different polynomials", len(ours.entries), MAX_POLYNOMIALS)
    polynomials = []
    for code, entry in enumerate(ours.entries):
        try:
            polynomials.append(
                sign * parse_polynomial(entry if isinstance(entry, str) else format_exact(entry), names)
            )
        except InputError as error:
            raise type(error)(f"{ours.place_of(code)}{error}") from None
    places = np.concatenate([ours.places, theirs.places])
    codes, order = np.concatenate([ours.codes, theirs.codes + len(polynomials)]), np.argsort(places)
    return PolynomialTable(
        shape, places[order], codes[order], polynomials + theirs.values.strings(), names
    ).at({})
