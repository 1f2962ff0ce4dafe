"""Running what is missing of a study, and writing its table and plot."""

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exorl.errors import InputError, notify, require_extra
from exorl.exact import at_the_door
from exorl.files.atomic import PathLike, write_atomically
from exoverify.sweep import plot, table
from exoverify.sweep.executors import local_cores, run_locally, run_on_dask, try_loading
from exoverify.sweep.store import PLOTS, TABLE, open_store
from exoverify.sweep.study import Study, read_study

MAX_WORKERS = 1024
MAX_TIMEOUT = 10**6


@dataclass(frozen=True)
class StudyResult:
    digest: str
    rows: list[dict[str, Any]]
    """A row of the table for each task, with exact numbers as Fractions."""
    ran: int
    """How many tasks this call ran. The others were stored already."""
    table: Path
    plot: Path | None
    versions: list[str]
    """The version of exoverify that ran each task."""


def _check_options(workers: int | None, scheduler: str | None, timeout: int | None) -> None:
    for name, value, most in (("workers", workers, MAX_WORKERS), ("timeout", timeout, MAX_TIMEOUT)):
        if value is not None and not 1 <= value <= most:
            raise InputError(f"{name} is {value}; give from 1 to {most:,}")
    if scheduler is not None:
        if not scheduler.strip():
            raise InputError("the scheduler's address is empty; write it as tcp://HOST:8786")
        if workers is not None:
            raise InputError("a cluster has its own workers; give workers or a scheduler, not both")
        require_extra("distributed", "dask")


def _write_plots(study: Study, rows: list[table.Row], folder: Path) -> Path | None:
    try:
        figure = plot.draw(study.kind, rows, table.axes(study))
    except InputError as error:
        notify(f"the table is written, but not the plot: {error}, then the same command again")
        for name in PLOTS:
            (folder / name).unlink(missing_ok=True)  # An older one would not match the table.
        return None
    for name in PLOTS:
        write_atomically(folder / name, plot.image(figure, name.rpartition(".")[2]))
    return folder / PLOTS[0]


@at_the_door
def run_study(
    study: PathLike | Mapping[str, Any] | Study,
    out: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: int | None = None,
    retry_failed: bool = False,
    progress: Callable[[str], None] = lambda message: None,
) -> StudyResult:
    """Run the tasks of a study that its folder lacks, and write the table and the plot there.

    Args:
        study: An exostudy/1 file, or a dict of its fields.
        out: The study's folder.
        workers: How many local processes, by default one for each core.
        scheduler: The address of a Dask scheduler, in place of the local cores.
        timeout: Seconds for each task, after which it is recorded as failed.
        retry_failed: Also run the tasks that are stored as failed.
        progress: Called with a line of text as the work goes on.

    >>> result = run_study({"task": "audit", "models": ["lamp"], "seeds": 2}, "ties")  # doctest: +SKIP
    >>> [row["result"] for row in result.rows]  # doctest: +SKIP
    ['holds', 'holds']
    """
    _check_options(workers, scheduler, timeout)
    study = study if isinstance(study, Study) else read_study(study)
    if study.code is not None and not Path(out, "study.json").exists():
        try_loading(study.code, timeout)
    with open_store(out, study) as store:
        stored = store.finished().items()
        records = {n: record for n, record in stored if not (retry_failed and record.result == "failed")}
        missing = [task for task in study.tasks if task.number not in records]
        total = len(study.tasks)
        progress(f"{total:,} tasks: {len(records):,} stored, {len(missing):,} to run")
        if missing:
            if scheduler is None:
                results = run_locally(study, missing, timeout, workers or local_cores())
            else:
                results = run_on_dask(study, missing, timeout, scheduler, progress)
            with closing(results):
                for task, record in results:
                    store.save(task.number, record)
                    records[task.number] = record
                    if record.result == "failed":
                        progress(f"task {task.number} failed: {record.note}")
                    if len(records) % -(-total // 20) == 0:
                        progress(f"{len(records):,} of {total:,} done")
        store.write_counterexamples(records)
        rows = table.make_rows(study, records)
        write_atomically(store.folder / TABLE, table.csv_text(rows))
        picture = _write_plots(study, rows, store.folder)
    versions = [store.versions[task.number] for task in study.tasks]
    return StudyResult(store.digest, rows, len(missing), store.folder / TABLE, picture, versions)
