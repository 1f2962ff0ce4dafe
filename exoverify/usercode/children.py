"""Making a call in a child process, so that a crash or a hang takes nothing else with it.

A call is a function that pickles. It is given the path of a scratch folder, which it may create.
"""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

SCRATCH_PREFIX = "exoverify-task-"
_ATTEMPTS = 2
_ROOT = str(Path(__file__).parents[2])
_START = (
    "import sys; sys.argv[1] in sys.path or sys.path.insert(0, sys.argv[1]); "
    "from exoverify.usercode.child import serve; serve(sys.argv[2])"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


Result = TypeVar("Result")


class NoResult(Exception):
    """The process died, or met its time limit."""


class _Child:
    def __init__(self) -> None:
        self.scratch = os.path.join(tempfile.gettempdir(), SCRATCH_PREFIX + os.urandom(8).hex())
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, _ROOT, self.scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**_ONE_THREAD, **os.environ, "PYTHONHASHSEED": "0"},
            start_new_session=True,  # Ctrl-C is for the parent, which then stops its children.
        )
        self.timed_out = False

    def ask(self, call: bytes, timeout: int | None) -> list[Any]:
        """The call's result, or nothing if the process ends first."""
        assert self.process.stdin and self.process.stdout
        timer = threading.Timer(timeout or 0, self._time_out)
        try:
            if timeout:
                timer.start()
            pickle.dump(call, self.process.stdin)
            self.process.stdin.flush()
            return [pickle.load(self.process.stdout)]
        except (OSError, EOFError, pickle.UnpicklingError):
            return []
        finally:
            timer.cancel()

    def _time_out(self) -> None:
        self.timed_out = True
        self.kill()

    def kill(self) -> None:
        """End the process and those that it started, such as a pool of the algorithm's."""
        if hasattr(os, "killpg"):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()

    def close(self) -> str:
        """End the process, and say how it ended."""
        with suppress(OSError):
            assert self.process.stdin and self.process.stdout
            self.process.stdout.close()
            self.process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(5)
        self.kill()
        status = self.process.wait()
        shutil.rmtree(self.scratch, ignore_errors=True)  # A process that was killed left it.
        names = {-number: number.name for number in signal.Signals}
        return names.get(status, f"exit status {status}")


class Children:
    """Child processes, started as threads need them and kept for the next call."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Child] = []
        self._busy: set[_Child] = set()
        self._stopped = False

    def run(self, call: Callable[[Path], Result], reusable: bool, timeout: int | None) -> Result:
        """A process that dies may have been killed from outside, so its call gets a second one."""
        for attempt in range(_ATTEMPTS):
            with self._lock:
                if self._stopped:
                    raise InterruptedError("the children were stopped")
                child = self._idle.pop() if self._idle and reusable and not attempt else _Child()
                self._busy.add(child)
            answer = child.ask(pickle.dumps(call), timeout)
            with self._lock:
                self._busy.remove(child)
                if is_kept := bool(answer) and reusable and not child.timed_out:
                    self._idle.append(child)
            ending = None if is_kept else child.close()
            if answer:
                return cast(Result, answer[0])
            if child.timed_out:
                raise NoResult(f"it was stopped at the time limit of {timeout} s")
        raise NoResult(f"its process died {_ATTEMPTS} times ({ending})")

    def close_idle(self) -> None:
        with self._lock:
            idle, self._idle = self._idle, []
        for child in idle:
            child.close()

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            for child in self._busy:
                child.kill()
