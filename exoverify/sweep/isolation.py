"""Running a job in a child process, so that a crash takes nothing else with it.

Local threads and Dask workers both call `Children.run`, which is why they give the same results.
"""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

import msgspec

from exoverify.sweep.tasks import SCRATCH_PREFIX, Record

_ATTEMPTS = 2
_ROOT = str(Path(__file__).parents[2])
_START = (
    "import sys; sys.argv[1] in sys.path or sys.path.insert(0, sys.argv[1]); "
    "from exoverify.sweep.child import serve; serve(sys.argv[2])"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


class _Child:
    def __init__(self) -> None:
        self.scratch = os.path.join(tempfile.gettempdir(), SCRATCH_PREFIX + os.urandom(8).hex())
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, _ROOT, self.scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**_ONE_THREAD, **os.environ, "PYTHONHASHSEED": "0"},
            start_new_session=True,  # Ctrl-C is for the sweep, which then stops its children.
        )
        self.timed_out = False

    def ask(self, job: bytes, model: bytes, timeout: int | None) -> Record | None:
        """The job's record, or None if the process ends first."""
        assert self.process.stdin and self.process.stdout
        timer = threading.Timer(timeout or 0, self._time_out)
        try:
            if timeout:
                timer.start()
            pickle.dump((job, model), self.process.stdin)
            self.process.stdin.flush()
            return msgspec.json.decode(self.process.stdout.readline(), type=Record)
        except (OSError, msgspec.DecodeError):
            return None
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
    """Child processes, started as threads need them and kept for the next job."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Child] = []
        self._busy: set[_Child] = set()
        self._stopped = False

    def run(self, job: bytes, model: bytes, reusable: bool, timeout: int | None) -> Record:
        """A process that dies may have been killed from outside, so its job gets a second one."""
        for attempt in range(_ATTEMPTS):
            with self._lock:
                if self._stopped:
                    raise InterruptedError("the sweep was stopped")
                child = self._idle.pop() if self._idle and reusable and not attempt else _Child()
                self._busy.add(child)
            record = child.ask(job, model, timeout)
            with self._lock:
                self._busy.remove(child)
                if record and reusable and not child.timed_out:
                    self._idle.append(child)
                    return record
            ending = child.close()
            if record:
                return record
            if child.timed_out:
                return Record("failed", f"it was stopped at the time limit of {timeout} s")
        return Record("failed", f"its process died {_ATTEMPTS} times ({ending})")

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


_ON_THIS_WORKER = Children()


def run_on_worker(job: bytes, model: bytes, reusable: bool, timeout: int | None) -> Record:
    return _ON_THIS_WORKER.run(job, model, reusable, timeout)


def release_worker() -> None:
    _ON_THIS_WORKER.close_idle()
