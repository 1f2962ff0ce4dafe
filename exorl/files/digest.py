"""What identifies a model, whatever its spelling."""

import json
from collections.abc import Iterator
from fractions import Fraction
from math import prod

import numpy as np

from exorl.exact import format_exact
from exorl.files.shapes import MODEL_FORMAT, PARAMETRIC_FORMAT
from exorl.files.writer import intervals_of
from exorl.mdp.axes import axes_of
from exorl.mdp.model import ExoMDP
from exorl.mdp.rows import Entries
from exorl.mdp.table import Array, Table

_DENSE_UP_TO = 50_000_000
"""Part of the digest's definition, and so never to be changed."""
_PIECE = 2**20


def model_digest(model: ExoMDP) -> str:
    """The SHA-256, in hexadecimal, of the model's canonical form, which docs/formats.md defines.

    Args:
        model: The model. Its name, and the names of its values and actions, make no difference.

    >>> from exorl import load_model
    >>> model_digest(load_model("lamp")) == model_digest(load_model("lamp:horizon=4"))
    False
    """
    import hashlib

    digest = hashlib.sha256()
    for piece in _canonical_form(model):
        digest.update(piece)
    return digest.hexdigest()


def _open_list(*items: object) -> bytes:
    return json.dumps(items, separators=(",", ":")).encode()[:-1]


def _canonical_form(model: ExoMDP) -> Iterator[bytes]:
    space = model.space
    factors = [[factor.name, factor.size] for factor in space.factors]
    declared = None if model.declared is None else space.named(model.declared)
    head = [PARAMETRIC_FORMAT, intervals] if (intervals := intervals_of(model)) else [MODEL_FORMAT]
    yield _open_list(*head, space.horizon, space.actions, factors, declared)
    for blocks in (model.initial, model.transitions, [model.reward]):
        for number, block in enumerate(sorted(blocks, key=lambda block: space.named(block.factors))):
            given = [axis.name for axis in axes_of(space, block.given)]
            yield (b"," if number else b",[") + _open_list(space.named(block.factors), given) + b","
            yield from _table_form(block.table)
            yield b"]"
        yield b"]"
    yield b"]"


def _table_form(table: Table) -> Iterator[bytes]:
    if hasattr(table, "polynomials"):
        yield json.dumps(table.strings(), separators=(",", ":")).encode()
        return
    entries = Entries.of(table)
    numerators = entries.values.numerators.tolist()
    spelled = {n: format_exact(Fraction(n, table.denominator)).encode() for n in set(numerators)}
    texts = np.array([spelled[n] for n in numerators], dtype=object)[entries.codes]
    if table.size <= _DENSE_UP_TO:
        yield from _nested(table.shape, entries.places, texts)
    else:
        yield b"{%s}" % b",".join(
            b'"%d":"%s"' % pair for pair in zip(entries.places.tolist(), texts, strict=True)
        )


def _nested(shape: tuple[int, ...], places: Array, texts: Array) -> Iterator[bytes]:
    """Nested lists of these texts among zeros, a piece at a time."""
    if prod(shape) > _PIECE and len(shape) > 1:
        span = prod(shape[1:])
        count = max(1, _PIECE // span)
        for first in range(0, shape[0], count):
            part = slice(*np.searchsorted(places, [first * span, (first + count) * span]))
            yield b"," if first else b"["
            inside = places[part] - first * span, texts[part]
            if span > _PIECE:
                yield from _nested(shape[1:], *inside)
            else:
                yield _filled((min(count, shape[0] - first), *shape[1:]), *inside)[1:-1]
        yield b"]"
    else:
        yield _filled(shape, places, texts)


def _filled(shape: tuple[int, ...], places: Array, texts: Array) -> bytes:
    zeros = b'"0"'
    for size in reversed(shape):
        zeros = b"[" + b",".join([zeros] * size) + b"]"
    letters = np.frombuffer(zeros, dtype=np.uint8).copy()
    letters[np.flatnonzero(letters == ord("0"))[places]] = ord("%")
    return letters.tobytes().replace(b"%", b"%s") % tuple(texts.tolist())
