"""Passes that the next question is likely to repeat, or to carry one step further."""

from collections import OrderedDict

from exoverify.engine.tensor import Product, Tensor

_MOST_BYTES = 2**27


def _weight(tensor: Tensor) -> int:
    """Roughly its bytes."""
    number = 32 + tensor.denominator.bit_length() // 7 if tensor.values.dtype == object else 0
    return 1000 + tensor.size * (8 + number)


class Memo:
    """Products by key. The least recently used go when all together take too much memory."""

    def __init__(self) -> None:
        self._kept: OrderedDict[object, tuple[Product, int]] = OrderedDict()
        self._weight = 0

    def get(self, key: object) -> Product | None:
        if key not in self._kept:
            return None
        self._kept.move_to_end(key)
        return self._kept[key][0]

    def pop(self, key: object) -> Product | None:
        terms, weight = self._kept.pop(key, (None, 0))
        self._weight -= weight
        return terms

    def keep(self, key: object, terms: Product) -> Product:
        self.pop(key)
        weight = 4000 + sum(map(_weight, terms))
        self._kept[key] = terms, weight
        self._weight += weight
        while self._weight > _MOST_BYTES and len(self._kept) > 2:
            self.pop(next(iter(self._kept)))
        return terms
