"""Studies: one kind of task over a grid of models, sizes, budgets and seeds. See docs/studies.md."""

from typing import TYPE_CHECKING

from exorl.lazy import exports

if TYPE_CHECKING:
    from exoverify.sweep.running import StudyResult as StudyResult
    from exoverify.sweep.running import run_study as run_study

__all__, __getattr__ = exports(__name__, {"running": ["StudyResult", "run_study"]})
