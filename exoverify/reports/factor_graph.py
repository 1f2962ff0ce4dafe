"""Where the nodes and edges of a model's factor graph go. No edge joins I★ to the rest, so each has a panel."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from math import cos, degrees, hypot, pi, sin

from exorl.mdp.model import ACTION, STEP, Block, ExoMDP
from exoverify.reports.rendering import shortened

_MOST_ROWS = 14
_MOST_ON_RING = 300
_MOST_LISTED = 1000
_ROW, _NODE, _WIDTH = 30, 132, 430

Point = tuple[float, float]


@dataclass(frozen=True)
class Node:
    x: float
    y: float
    label: str
    title: str
    role: str
    angle: float = 0.0


@dataclass
class Panel:
    """Two columns, a step and the next, or for many factors a ring. Squares stand for tables."""

    shape: str
    count: int
    width: float = _WIDTH
    height: float = 0
    nodes: list[Node] = field(default_factory=list)
    squares: list[Point] = field(default_factory=list)
    edges: list[str] = field(default_factory=list)
    arrowheads: list[str] = field(default_factory=list)

    def link(self, start: Point, bend: Sequence[Point], end: Point, arrow: bool) -> None:
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in (*bend, end))
        self.edges.append(f"M{start[0]:.1f},{start[1]:.1f}{'LQC'[len(bend)]}{points}")
        if arrow:
            behind = (start, *bend)[-1]
            dx, dy = behind[0] - end[0], behind[1] - end[1]
            scale = (7 if self.shape == "columns" else 5) / (hypot(dx, dy) or 1)
            dx, dy = dx * scale, dy * scale
            self.arrowheads.append(
                f"M{end[0]:.1f},{end[1]:.1f}l{dx + dy / 2:.1f},{dy - dx / 2:.1f}l{-dy:.1f},{dx:.1f}z"
            )


class FactorGraph:
    """`flagged` names the exogenous factors that the audited policies read."""

    def __init__(self, model: ExoMDP, flagged: Collection[str]) -> None:
        self.model, self.flagged = model, flagged
        self.inside = set(model.endogenous)
        outside = [factor for factor in model.space.all_factors if factor not in self.inside]
        self.endogenous = self._panel(list(model.endogenous), controlled=True)
        self.exogenous = self._panel(outside, controlled=False)

    def rows(self) -> list[dict[str, object]]:
        """The same graph as text, with what the drawing leaves out: sizes, steps and the start."""
        space, structure = self.model.space, self.model.structure
        moves = {factor: block for block in structure.transitions for factor in block.factors}
        starts = {factor: block for block in structure.initial for factor in block.factors}
        listed = sorted(space.all_factors, key=lambda factor: factor not in self.inside)[:_MOST_LISTED]
        return [
            {
                "name": space.names[factor],
                "size": space.sizes[factor],
                "endogenous": factor in self.inside,
                "given": self._names(moves[factor].given),
                "drawn_with": self._names([other for other in moves[factor].factors if other != factor]),
                "starts_with": self._names([other for other in starts[factor].factors if other != factor]),
            }
            for factor in listed
        ]

    def _names(self, axes: Sequence[int]) -> str:
        special = {ACTION: "action", STEP: "step"}
        return ", ".join(special.get(axis) or self.model.space.names[axis] for axis in axes) or "–"

    def _node(self, factor: int | None, x: float, y: float, angle: float = 0.0) -> Node:
        if factor is None or factor == ACTION:
            word = "reward" if factor is None else "action"
            return Node(x, y, word, word, "special", angle)
        name, size = self.model.space.names[factor], self.model.space.sizes[factor]
        role = "endogenous" if factor in self.inside else "flagged" if name in self.flagged else "exogenous"
        mark = {"endogenous": "★ ", "flagged": "✗ ", "exogenous": ""}[role]
        return Node(x, y, mark + shortened(name, 15), f"{name}: {size} values", role, angle)

    def _panel(self, factors: list[int], controlled: bool) -> Panel:
        structure, members = self.model.structure, set(factors)
        blocks = [block for block in structure.transitions if members.intersection(block.factors)]
        if not factors or len(factors) > _MOST_ON_RING:
            return Panel("none", len(factors))
        blocks += [structure.reward] * controlled
        draw = self._columns if len(factors) <= _MOST_ROWS else self._ring
        return draw(factors, blocks, controlled)

    def _columns(self, factors: list[int], blocks: list[Block], controlled: bool) -> Panel:
        panel = Panel("columns", len(factors), height=_ROW * (len(factors) + controlled + 1) - 2)
        before = {factor: _ROW * (row + 1.4) for row, factor in enumerate(factors + [ACTION] * controlled)}
        after = {None if factor == ACTION else factor: y for factor, y in before.items()}
        left, middle, right = _NODE + 2, _WIDTH * 0.56, _WIDTH - _NODE - 2
        panel.nodes += [self._node(factor, left - _NODE / 2, y) for factor, y in before.items()]
        panel.nodes += [self._node(factor, right + _NODE / 2, y) for factor, y in after.items()]
        for block in blocks:
            outputs = [after[factor] for factor in block.factors or (None,)]
            square = (middle, outputs[(len(outputs) - 1) // 2])
            panel.squares.append(square)
            for y in (before[axis] for axis in block.given if axis in before):
                panel.link((left, y), [(left + 50, y), (middle - 50, square[1])], square, arrow=False)
            for y in outputs:
                panel.link(square, [(middle + 25, square[1]), (right - 30, y)], (right, y), arrow=True)
        return panel

    def _ring(self, factors: list[int], blocks: list[Block], controlled: bool) -> Panel:
        members: list[int | None] = [*factors, *([ACTION, None] if controlled else [])]
        radius = max(110.0, 12 * len(members) / (2 * pi))
        longest = max(len(self._node(factor, 0, 0).label) for factor in members)
        centre = radius + 16 + 6.5 * longest
        panel = Panel("ring", len(factors), 2 * centre, 2 * centre)
        angles = {factor: 2 * pi * place / len(members) - pi / 2 for place, factor in enumerate(members)}

        def point(factor: int | None, share: float = 1) -> Point:
            reach = share * (radius - 4)
            return centre + reach * cos(angles[factor]), centre + reach * sin(angles[factor])

        def inward(ends: Sequence[int | None]) -> Point:
            xs, ys = zip(*(point(factor, 0.72) for factor in ends), strict=True)
            return sum(xs) / len(xs), sum(ys) / len(ys)

        for factor, angle in angles.items():
            panel.nodes.append(self._node(factor, *point(factor, radius / (radius - 4)), degrees(angle)))
        for block in blocks:
            outputs = block.factors or (None,)
            inputs = [axis for axis in block.given if axis in angles]
            if len(outputs) == 1:
                for parent in (parent for parent in inputs if parent != outputs[0]):
                    panel.link(point(parent), [inward([parent, *outputs])], point(outputs[0]), arrow=True)
                continue
            square = inward(outputs)
            panel.squares.append(square)
            for parent in inputs:
                panel.link(point(parent), [], square, arrow=False)
            for output in outputs:
                panel.link(square, [], point(output), arrow=True)
        return panel
