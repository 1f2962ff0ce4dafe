"""Pages about a model with a free parameter: plots of piecewise polynomials, and the regions of an audit."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

from exorl.exact import format_decimal
from exorl.files import model_digest
from exorl.files.atomic import PathLike, write_atomically
from exorl.parameters.algebraic import Algebraic
from exorl.parameters.model import Parameter, ParametricMDP
from exorl.parameters.polynomials import to_flint, to_fraction
from exoverify.audits.interval import IntervalAudit
from exoverify.engine.parametric.cells import Region
from exoverify.engine.parametric.piecewise import Piece, Piecewise
from exoverify.reports.rendering import render, versions

_MOST_PLOTS = 64


class Plot:
    """One function over the interval. `shaded` regions are marked, however narrow they are."""

    width, height = 420, 170

    def __init__(
        self, parameter: Parameter, function: Piecewise | None, shaded: Sequence[Region] = ()
    ) -> None:
        self.name, self._low = parameter.name, parameter.low.near()
        self._span = parameter.high.near() - self._low or Fraction(1)
        pieces = function.pieces if function else ()
        lines = [self._sampled(piece) for piece in pieces]
        values = [Fraction(0), *(value for line in lines for _, value in line)]
        bottom, rise = min(values), max(values) - min(values) or Fraction(1)
        placed = [
            [(x, self.height * float(1 - (value - bottom) / rise)) for x, value in line] for line in lines
        ]
        self.paths = ["M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in line) for line in placed]
        self.dots = [line[0] for line, piece in zip(placed, pieces, strict=True) if piece.region.is_point]
        self.breaks = (
            [(self._x(point), point.readable()) for point in function.breakpoints] if function else []
        )
        self.shaded = [(self._x(r.low), max(2.0, self._x(r.high) - self._x(r.low))) for r in shaded]
        self.x_ticks = {
            self.width * n / 4: format_decimal(self._low + self._span * n / 4, 3) for n in range(5)
        }
        self.y_ticks = {self.height * (1 - n / 4): format_decimal(bottom + rise * n / 4, 3) for n in range(5)}
        self.rows = function.rows() if function else []

    def _x(self, point: Algebraic) -> float:
        return self.width * float((point.near() - self._low) / self._span)

    def _sampled(self, piece: Piece) -> list[tuple[float, Fraction]]:
        low, high = piece.region.low.near(), piece.region.high.near()
        count = 1 + int(60 * (high - low) / self._span) * (piece.result.degree() > 1)
        points = (low + (high - low) * n / count for n in range(count + 1))
        return [(self._x(Algebraic.of(x)), to_fraction(piece.result(to_flint(x)))) for x in points]


def _page(model: Any, title: str, plots: Mapping[str, Plot], **more: Any) -> str:
    settings = {"Model": model.name, "Digest": model_digest(model), "Parameter": str(model.free)}
    values = {"audit": None, "tables": {}, "hidden": 0, "settings": settings, "versions": versions()} | more
    return render(
        "pieces_page.html", title=f"{title} on {model.name}, for {model.free}", plots=plots, **values
    )


def write_pieces_report(
    path: PathLike, model: ParametricMDP, title: str, functions: Mapping[str, Piecewise], **more: Any
) -> None:
    plots = {label: Plot(model.free, function) for label, function in islice(functions.items(), _MOST_PLOTS)}
    write_atomically(path, _page(model, title, plots, hidden=len(functions) - len(plots), **more))


def interval_page(audit: IntervalAudit) -> str:
    violated = audit.where("violated")
    plots = {
        label: Plot(audit.parameter, function, violated) for label, function in audit.functions().items()
    }
    strip = Plot(audit.parameter, None, violated)
    return _page(audit.model, audit.subject, plots, audit=audit, strip=strip)
