"""Counting the episodes of one run."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from exorl.errors import GaveUp, InputError, LimitError


class Spent(GaveUp):
    """The run asked for more episodes than its cap."""


class Meter:
    """Passing the user's `cap` fails the run; passing our `limit` judges nothing."""

    def __init__(self, cap: int | None, limit: int | None) -> None:
        self.cap, self.limit = cap, limit
        self._own = self._elsewhere = 0
        self._identity = os.getpid(), id(self)
        self._file: str | None = None
        """While the meter is shared, its copies add a byte to this file for each episode."""

    @property
    def drawn(self) -> int:
        return self._own + self._elsewhere

    def draw(self, episodes: int) -> None:
        if episodes < 0:
            raise InputError(f"it asked for {episodes} episodes")
        if self._file is None or self._identity == (os.getpid(), id(self)):
            self._own += int(episodes)
            self._refuse_excess()
        else:
            with open(self._file, "ab") as stream:
                stream.write(bytes(episodes))
            self.check()

    def check(self) -> None:
        """Add what copies of the meter have drawn, and hold the count to the cap."""
        if self._file is not None:
            self._elsewhere = os.path.getsize(self._file)
        self._refuse_excess()

    def _refuse_excess(self) -> None:
        if self.cap is not None and self.drawn > self.cap:
            raise Spent(f"it asked for {self.drawn:,} episodes, more than the cap of {self.cap:,}")
        if self.cap is None and self.limit is not None and self.drawn > self.limit:
            raise LimitError(
                f"the algorithm asked for {self.drawn:,} episodes, and the limit is {self.limit:,}; "
                "allow more with --episodes, or try another --source"
            )

    @contextmanager
    def shared(self) -> Iterator[None]:
        """Keep one count for all copies of the meter, such as those in a vector environment's processes."""
        descriptor, self._file = tempfile.mkstemp(prefix="exoverify-episodes-")
        os.close(descriptor)
        try:
            yield
        finally:
            os.unlink(self._file)
            self._file = None
