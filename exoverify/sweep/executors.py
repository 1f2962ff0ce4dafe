"""Sending tasks to the local cores or to a Dask cluster, and taking each result as it comes."""

import os
import pickle
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from itertools import islice
from typing import Any

from exorl.errors import InputError, notify, require_extra
from exoverify.sweep.study import LEARNERS, Study, Task
from exoverify.sweep.tasks import Job, Record, run_job
from exoverify.usercode.bundle import UserCode
from exoverify.usercode.children import Children, NoResult

Results = Generator[tuple[Task, Record], None, None]

_CONNECT_SECONDS = 10
_MOST_IN_FLIGHT = 5000
_ON_THIS_WORKER = Children()


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _arguments(
    study: Study, tasks: Sequence[Task], timeout: int | None, share: Callable[[bytes], Any]
) -> Iterator[tuple[Task, tuple[bytes, Any, int | None]]]:
    """A task travels with its model and the user's code, so a worker needs no file."""
    models: dict[int, Any] = {}
    for task in tasks:
        instance = task.instance
        if id(instance) not in models:
            models[id(instance)] = share(pickle.dumps(instance.model))
        code = None if task.learner in LEARNERS else study.code
        job = Job(study.kind, instance.size, task.learner, task.budget, task.seed, study.options, code)
        yield task, (pickle.dumps(job), models[id(instance)], timeout)


def _run(children: Children, pickled_job: bytes, model: bytes, timeout: int | None) -> Record:
    """Local threads and Dask workers both call this, which is why they give the same results."""
    job = pickle.loads(pickled_job)
    try:
        # A user's code gets a new process each time: what it kept would depend on the order of the tasks.
        return children.run(partial(run_job, job, model), job.code is None, timeout)
    except NoResult as error:
        return Record("failed", str(error))


def try_loading(code: UserCode, timeout: int | None) -> None:
    """Refuse at once an algorithm that no task could load."""
    job = Job("load", {}, None, None, None, {}, code)
    record = _run(Children(), pickle.dumps(job), pickle.dumps(None), timeout)
    if record.result == "failed":
        raise InputError(f"algorithm: {record.note}")
    if record.note:
        notify(record.note)


def run_locally(study: Study, tasks: Sequence[Task], timeout: int | None, workers: int) -> Results:
    children, threads = Children(), ThreadPoolExecutor(workers)
    try:
        jobs = _arguments(study, tasks, timeout, bytes)
        futures = {threads.submit(_run, children, *arguments): task for task, arguments in jobs}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        children.stop()
        threads.shutdown(cancel_futures=True)
        children.close_idle()


def _run_at_version(expected: str, *arguments: Any) -> Record:
    if (found := version("exoverify")) != expected:
        raise InputError(f"it has exoverify {found}, and the sweep has {expected}")
    return _run(_ON_THIS_WORKER, *arguments)


def _release_worker() -> None:
    _ON_THIS_WORKER.close_idle()


def run_on_dask(
    study: Study, tasks: Sequence[Task], timeout: int | None, address: str, progress: Callable[[str], None]
) -> Results:
    distributed = require_extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); start one with 'dask scheduler'"
        ) from None
    try:
        if not client.nthreads():
            progress(f"waiting for a worker; start one with 'dask worker {address}'")
        # As a task, unlike scattered data, a model outlives the worker that held it.
        jobs = _arguments(study, tasks, timeout, lambda model: client.submit(bytes, model, pure=False))
        pending, finished = {}, distributed.as_completed(loop=client.loop)
        expected = version("exoverify")

        def submit(count: int) -> None:
            for task, arguments in islice(jobs, count):
                key = f"{study.kind}-{os.urandom(16).hex()}"
                future = client.submit(_run_at_version, expected, *arguments, key=key)
                pending[key] = task
                finished.add(future)

        submit(_MOST_IN_FLIGHT)
        for future in finished:
            yield pending.pop(future.key), _record(future, distributed.KilledWorker, address)
            submit(1)
        with suppress(OSError):
            client.run(_release_worker, on_error="ignore")
    finally:
        client.close()


def _record(future: Any, killed: type[Exception], address: str) -> Record:
    """A task's own faults come back as records, so an exception is the cluster's, and is not stored."""
    try:
        record: Record = future.result()
    except killed:
        return Record("failed", "every Dask worker that tried it died")
    except (CancelledError, OSError) as error:
        cause = f"the cluster at {address} was lost ({type(error).__name__})"
        raise InputError(f"{cause}; finished tasks are stored, so run the same command again") from None
    except Exception as error:
        raise InputError(f"a worker cannot run the study: {error}; install this exoverify on each") from None
    return record
