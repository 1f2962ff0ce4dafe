"""The child process of a sweep: jobs come in on standard input, and records go out on standard output."""

import os
import pickle
import queue
import shutil
import sys
import threading
from pathlib import Path

import msgspec

from exoverify.sweep.tasks import run_job


def serve(folder: str) -> None:
    scratch = Path(folder)
    # The pipes move out of the way of whatever a user's algorithm prints or reads.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    jobs: queue.SimpleQueue[tuple[bytes, bytes]] = queue.SimpleQueue()

    def listen() -> None:
        """The pipe closes when the parent ends, however it ends, and then no work must go on."""
        try:
            while True:
                jobs.put(pickle.load(requests))
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        job, model = map(pickle.loads, jobs.get())
        if job.code is not None:
            scratch.mkdir(0o700)
        record = run_job(job, model, scratch)
        sys.stdout.flush()
        replies.write(msgspec.json.encode(record) + b"\n")
        replies.flush()
