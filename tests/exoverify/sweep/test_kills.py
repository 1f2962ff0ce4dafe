"""Nothing is lost and nothing counted twice, whichever process is killed. Clusters are on loopback only."""

import json
import os
import signal
import subprocess
from threading import Timer

import pytest

from exorl.errors import InputError
from exorl.examples import parity
from exorl.loading import save_model
from exoverify.sweep import run_study

pytestmark = [
    pytest.mark.skipif(os.name != "posix", reason="these send POSIX signals"),
    pytest.mark.usefixtures("no_plot"),
    pytest.mark.filterwarnings("ignore::exorl.errors.Notice"),
]

ALL_HOLD = [(str(n), str(n), "holds") for n in range(4)]


def outline(rows):
    return [(row["task"], row["seed"], row["result"]) for row in rows]


def has_ended(pid):
    psutil = pytest.importorskip("psutil")
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(("how", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_killed_sweep_resumes_and_a_second_one_is_kept_out(gated, run, read_table, how, status):
    def hear_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # A test run in the background inherits "ignore".

    sweep = gated.start("exoverify", *gated.words, "--workers", 2, preexec_fn=hear_interrupts)
    gated.wait_at_gate()
    second = run("exoverify", *gated.words)
    assert second.status == 2
    assert "another sweep is running" in second.err

    sweep.send_signal(getattr(signal, how))
    assert sweep.wait() == status
    gated.wait_until(lambda: all(has_ended(pid) for _, pid, _ in gated.starts()))
    assert gated.stored() == [0, 1]
    assert not (gated.out / "results.csv").exists()

    gated.open()
    again = run("exoverify", *gated.words, "--json")
    assert (again.status, again.json["ran"]) == (0, 2)
    assert sorted(task for task, *_ in gated.starts()) == [0, 1, 2, 2, 3, 3]
    assert outline(read_table(gated.out)) == ALL_HOLD


def start_cluster(gated):
    """A scheduler and two workers, in a folder that has none of the study's files."""
    pytest.importorskip("distributed")
    elsewhere = gated.folder / "elsewhere"
    elsewhere.mkdir()
    options = {"cwd": elsewhere, "stderr": subprocess.DEVNULL}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", "scheduler.json"]
    scheduler = gated.start("dask", "scheduler", *local, "--port", 0, **options)
    file = elsewhere / "scheduler.json"
    gated.wait_until(
        lambda: file.exists() and file.read_text().rstrip().endswith("}") and "address" in file.read_text()
    )
    local += ["--no-nanny", "--nthreads", 1, "--local-directory", elsewhere]
    workers = [gated.start("dask", "worker", *local, **options) for _ in range(2)]
    return json.loads(file.read_text())["address"], scheduler, workers


def test_a_dask_cluster_survives_a_killed_worker_and_gives_the_local_table(gated, read_table, monkeypatch):
    address, scheduler, workers = start_cluster(gated)
    assert address.startswith("tcp://127.0.0.1:")

    from distributed import Client

    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=180)

    def waiting():
        return {parent: (task, pid) for task, pid, parent in gated.starts() if task >= 2}

    # Dask picks the order, so only the tasks at the gate are certain to be running.
    sweep = gated.start("exoverify", *gated.words, "--scheduler", address)
    gated.wait_until(waiting)
    victim = next(worker for worker in workers if worker.pid in waiting())
    interrupted, orphan = waiting()[victim.pid]
    victim.kill()
    gated.wait_until(lambda: has_ended(orphan))
    gated.open()
    assert sweep.wait() == 0
    assert [task for task, *_ in gated.starts()].count(interrupted) == 2
    assert outline(read_table(gated.out)) == ALL_HOLD

    monkeypatch.chdir(gated.folder)
    save_model(parity(d=3, horizon=3), "mine.json")
    study = {
        "task": "learn",
        "models": ["mine.json", "lamp"],
        "budgets": [60, 500],
        "seeds": 2,
        "source": "counts",
    }
    remote, local = run_study(study, "remote", scheduler=address), run_study(study, "local", workers=1)
    assert len({row["value"] for row in remote.rows}) > 2
    assert remote.table.read_bytes() == local.table.read_bytes()

    # The loss of the cluster is no result of any task.
    (gated.folder / "open").unlink()
    before = len(gated.starts())
    words = [*gated.words, "--seeds", "7..7", "--out", "lost", "--scheduler", address]
    sweep = gated.start("exoverify", *words, stderr=subprocess.PIPE)
    gated.wait_until(lambda: len(gated.starts()) > before)
    scheduler.kill()
    assert "run the same command again" in sweep.communicate()[1]
    assert sweep.returncode == 2
    assert list(gated.folder.glob("lost/tasks/*")) == []


def test_a_scheduler_that_does_not_answer_is_bad_input(tmp_path, monkeypatch):
    import socket

    pytest.importorskip("distributed")
    monkeypatch.setattr("exoverify.sweep.executors._CONNECT_SECONDS", 0.3)
    with socket.socket() as closed, pytest.raises(InputError, match="no Dask scheduler answers"):
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        run_study({"task": "audit", "models": "lamp"}, tmp_path, scheduler=address)


POOLED = """
import os, pathlib, time
from concurrent.futures import ProcessPoolExecutor

def build(source):
    with ProcessPoolExecutor(1) as pool, open({log!r}, "a") as log:
        print(pool.submit(os.getpid).result(), file=log, flush=True)
        {ending}
"""


@pytest.mark.parametrize(
    ("ending", "note"), [("time.sleep(600)", "stopped at the time limit"), ("os._exit(7)", "exit status 7")]
)
def test_an_algorithms_own_pool_ends_with_its_task(gated, monkeypatch, ending, note):
    log, code = gated.folder / "pool", gated.folder / "pooled.py"
    code.write_text(POOLED.format(log=str(log), ending=ending))

    def once_the_pool_runs(seconds, stop):
        return Timer(0, lambda: (gated.wait_until(lambda: log.exists() and log.read_text()), stop()))

    monkeypatch.setattr("threading.Timer", once_the_pool_runs)
    monkeypatch.setattr("exoverify.sweep.running.try_loading", lambda *_: None)
    study = {"task": "audit", "models": "lamp", "algorithm": f"{code}:build"}
    (row,) = run_study(study, gated.out, timeout=1 if "sleep" in ending else None).rows
    assert note in row["note"]
    gated.wait_until(lambda: all(has_ended(int(pid)) for pid in log.read_text().split()))
