"""The child process: calls come in on standard input, and their results go out on standard output."""

import os
import pickle
import queue
import shutil
import signal
import sys
import threading
from pathlib import Path


def serve(folder: str) -> None:
    scratch = Path(folder)
    # The pipes move out of the way of whatever a user's algorithm prints or reads.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):
        # A fork that held the pipe open would keep the parent waiting after this process died.
        os.register_at_fork(after_in_child=lambda: os.dup2(nothing, replies.fileno(), inheritable=False))
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        """The pipe closes when the parent ends, however it ends, and then no work must go on."""
        try:
            while True:
                jobs.put(pickle.load(requests))
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
            if hasattr(os, "killpg"):
                os.killpg(os.getpid(), signal.SIGKILL)
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        result = pickle.loads(jobs.get())(scratch)
        sys.stdout.flush()
        pickle.dump(result, replies)
        replies.flush()
