"""One verdict for every value of a free parameter, from one ordinary audit in each cell of its interval."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from exorl.errors import InputError, columns, one_line, printable
from exorl.exact import format_exact
from exorl.files import model_digest
from exorl.parameters.algebraic import Algebraic
from exorl.parameters.model import Parameter, ParametricMDP
from exoverify.audits.result import Audit, Checks
from exoverify.engine import Engine, solve
from exoverify.engine.parametric.cells import Cell, Region, decompose, merged, union
from exoverify.engine.parametric.piecewise import Piecewise
from exoverify.engine.parametric.probing import ProbingEngine
from exoverify.engine.parametric.varying import Escaped, Probe

Judge = Callable[[Engine], Audit]

_REGIONS_SHOWN = 30


@dataclass(frozen=True)
class Judged:
    """The audits of one cell. At least one of them is there, unless `doubt` is."""

    fixed: Audit | None = None
    """Of the ordinary model at the cell's point, if that is rational."""
    followed: Audit | None = None
    """On polynomials, if the cell is more than one rational point."""
    doubt: str = ""
    """Why nothing is known beyond the point."""

    @property
    def audit(self) -> Audit | None:
        """The one that speaks for the whole cell."""
        return None if self.doubt else self.fixed if self.followed is None else self.followed

    @property
    def verdict(self) -> str:
        return "undecided" if self.audit is None else self.audit.verdict


def _conduct(audit: Audit) -> tuple[object, ...]:
    """All that an audit saw and concluded, but for the numbers."""
    runs = [(run["failed"], run.get("steps")) for run in audit.details.get("results", ())]
    made = audit.trace, audit.cover, audit.policy, dict(audit.policies), runs
    return audit.verdict, audit.kind, audit.model.endogenous, set(audit.checks.failed), made


def _judge_cell(model: ParametricMDP, judge: Judge, probe: Probe) -> Judged:
    """The fixed model is the second road: what was followed on polynomials must be what it does there."""
    is_rational, followed = probe.point.rational is not None, None
    if not (is_rational and probe.is_alone):
        try:
            followed = judge(ProbingEngine(model, probe))
        except Escaped as error:
            probe.escape = str(error)
    if followed is not None and followed.statistical_verdict:
        raise InputError(f"it draws on chance, so it is judged at one value: use --set {probe.name}=VALUE")
    fixed = judge(solve(model.fixed(probe.point))) if is_rational else None
    if probe.escape or followed is None:
        return Judged(fixed, doubt=probe.escape)
    if fixed is not None and _conduct(fixed) == _conduct(followed):
        return Judged(fixed, followed)
    if followed.kind == "fault":
        return Judged(fixed, doubt=f"on numbers that depend on {probe.name}, {followed.findings[0].message}")
    if fixed is not None:
        return Judged(
            fixed, doubt=f"it acts otherwise on numbers that depend on {probe.name} than on fractions"
        )
    return Judged(followed=followed)


@contextmanager
def _each_notice_once() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        yield
    for message in {str(warning.message): warning.message for warning in caught}.values():
        warnings.warn(message, stacklevel=3)


def audit_interval(model: ParametricMDP, judge: Judge, progress: Callable[[str], None]) -> "IntervalAudit":
    free, count = model.free, 0

    def run(probe: Probe) -> Judged:
        nonlocal count
        count += 1
        place = f"{free.name} = {probe.point}"
        progress(f"cell {count}: {'at' if probe.is_alone else 'around'} {place}")
        try:
            return _judge_cell(model, judge, probe)
        except InputError as error:
            raise type(error)(f"{error} (at {place})") from None

    with _each_notice_once():
        cells, left_out = decompose(run, free)
    too_many = Judged(doubt=f"there are too many regions, over {len(cells):,}; narrow the interval")
    cells += [Cell(region, region.low, too_many) for region in left_out]
    cells.sort(key=lambda cell: (cell.region.low, cell.region.high))
    audits = [
        audit for cell in cells for audit in (cell.result.fixed, cell.result.followed) if audit is not None
    ]
    if not audits:
        raise Escaped(cells[0].result.doubt)
    first = next((audit for audit in audits if audit.kind != "fault"), audits[0])
    witness, evidence = next(_witnesses(cells), (None, None))
    made = sum(
        (cell.result.audit.checks.made for cell in cells if cell.result.audit is not None), Counter[str]()
    )
    checks = Checks(made, [] if evidence is None else evidence.findings)
    return IntervalAudit(
        first.kind,
        first.subject,
        model,
        checks,
        epsilon=first.epsilon,
        parameter=free,
        cells=cells,
        witness=witness,
    )


def _witnesses(cells: list[Cell[Judged]]) -> Iterator[tuple[Algebraic, Audit]]:
    """Values at which it is violated: fractions before irrationals, and the simplest first."""
    for cell in sorted(
        cells, key=lambda cell: (cell.point.rational is None, cell.point.polynomial.numer().height_bits())
    ):
        audit = cell.result.audit if cell.result.fixed is None else cell.result.fixed
        if audit is not None and audit.verdict == "violated":
            yield cell.point, audit


@dataclass(frozen=True, repr=False, kw_only=True)
class IntervalAudit(Audit):
    """Its findings are those at the witness."""

    parameter: Parameter
    cells: list[Cell[Judged]] = field(compare=False)
    witness: Algebraic | None

    @property
    def verdict(self) -> str:
        if self.witness is not None:
            return "violated"
        return "holds" if all(cell.result.verdict == "holds" for cell in self.cells) else "undecided"

    def where(self, verdict: str) -> list[Region]:
        """The values that have this verdict."""
        return list(union(cell.region for cell in self.cells if cell.result.verdict == verdict))

    @property
    def regions(self) -> list[Cell[Judged]]:
        """The largest on which the trace, I★ and the failed checks are the same."""

        def same(earlier: Cell[Judged], later: Cell[Judged]) -> bool:
            a, b = earlier.result.audit, later.result.audit
            return a is b if a is None or b is None else _conduct(a) == _conduct(b)

        return merged(self.cells, same)

    def functions(self) -> dict[str, Piecewise]:
        """The value and the gap, where the audit has them throughout."""
        found = {}
        for name in ("value", "gap"):
            cells = [
                Cell(cell.region, cell.point, getattr(cell.result.audit, name, None)) for cell in self.cells
            ]
            if all(cell.result is not None for cell in cells):
                found[name] = Piecewise.of(self.parameter.name, cells)
        return found

    def _region_document(self, region: Cell[Judged]) -> dict[str, Any]:
        audit, data = region.result.audit, region.region.document() | {"verdict": region.result.verdict}
        if audit is None:
            return data | {"reason": region.result.doubt}
        data |= {"sample": str(region.point), "endogenous": self.model.space.named(audit.model.endogenous)}
        data["failed"] = list(audit.checks.failed)
        return data | {key: audit.details[key] for key in ("k", "steps", "covers") if key in audit.details}

    def document(self) -> dict[str, Any]:
        name = self.parameter.name
        return {
            "verdict": self.verdict,
            "kind": self.kind,
            "subject": self.subject,
            "model": {"name": self.model.name, "digest": model_digest(self.model)},
            "parameter": self.parameter.document(),
            "epsilon": format_exact(self.epsilon),
            "witness": None if self.witness is None else {name: str(self.witness)},
            "violated_on": [region.document() for region in self.where("violated")],
            "undecided_on": [region.document() for region in self.where("undecided")],
            "regions": list(map(self._region_document, self.regions)),
            **{f"{key}_pieces": function.document() for key, function in self.functions().items()},
            "findings": [finding.document() for finding in self.findings],
        }

    def region_rows(self) -> list[list[str]]:
        """For each region: its verdict, where it is, I★, and what failed or is in doubt."""
        rows, space = [], self.model.space
        for region in self.regions:
            audit, where = region.result.audit, region.region.describe(self.parameter.name)
            inside = "" if audit is None else space.describe_set(audit.model.endogenous)
            cause = (
                region.result.doubt if audit is None else "; ".join(f"not: {c}" for c in audit.checks.failed)
            )
            rows.append([region.result.verdict, where, inside, cause])
        return rows

    def headline(self) -> list[str]:
        name = self.parameter.name
        lines = [
            f"{verdict} where " + ", or ".join(region.describe(name) for region in regions)
            for verdict in ("violated", "undecided")
            if (regions := self.where(verdict))
        ]
        return lines + [f"replay it with --set '{name}={self.witness}'"] * (self.witness is not None)

    def _repr_html_(self) -> None:  # type: ignore[override]
        """A notebook shows the text."""

    def __repr__(self) -> str:
        rows = self.region_rows()
        hidden = len(rows) - _REGIONS_SHOWN
        gap = self.functions().get("gap")
        parts = [
            one_line(f"{self.verdict}  {self.subject} on {self.model.name}, for {self.parameter}"),
            "\n".join(self.headline()),
            columns(
                [
                    ["  verdict", "on one trace", "I★", ""],
                    *(["  " + a, *b] for a, *b in rows[:_REGIONS_SHOWN]),
                ]
            ),
            f"and {hidden:,} more regions; --json lists them all" if hidden > 0 else "",
            "" if gap is None else columns([["  where", "gap"], *(["  " + a, b] for a, b in gap.rows())]),
            "\n".join(map(str, self.findings[:3])),
        ]
        return printable("\n\n".join(filter(None, parts)))
