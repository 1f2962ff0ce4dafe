"""What a page says of the claims: the JSON of `exoverify claims`, by topic and as a graph in layers."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, zip_longest
from typing import Any

import networkx as nx
from markupsafe import Markup

from exoverify.reports.rendering import number, shortened

STATUSES = ("holds", "refuted", "undecided")
ASSURANCES = {
    "proved": "for all values",
    "proved-at-shape": "for all table entries at stated sizes",
    "witness": "an exact counterexample or example",
    "checked": "exactly, on instances",
    "sampled": "by a seeded simulation",
    "cited": "not checked",
}

_WIDTH, _MARGIN, _ROW, _LETTER, _GAP = 936, 64, 24, 6.35, 6
_FRACTION = re.compile(r"-?[0-9]+/[1-9][0-9]*")

Claim = Mapping[str, Any]


def steps(claim: Claim) -> list[str]:
    """What its proofs use, and what it is declared to rest on."""
    return list(dict.fromkeys([*claim.get("uses", ()), *claim.get("rests_on", ())]))


@dataclass(frozen=True)
class Box:
    """A claim in the graph, or with no claim the name of the topic that follows."""

    label: str
    x: float
    y: float
    width: float
    claim: Claim | None
    band: int


@dataclass(frozen=True)
class Band:
    label: str
    top: float
    height: float


class ClaimGraph:
    """A claim's layer is the length of the longest chain that it rests on. In a layer, topics keep together."""

    def __init__(self, claims: Sequence[Claim]) -> None:
        by_id = {claim["id"]: claim for claim in claims}
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_edges_from(
            (step, claim["id"]) for claim in claims for step in steps(claim) if step in by_id
        )
        # Claims of several lemmas may use each other's, and then they share a layer.
        groups = nx.condensation(graph)
        layers = {
            f"layer {n}": [name for group in layer for name in groups.nodes[group]["members"]]
            for n, layer in enumerate(nx.topological_generations(groups))
        }
        layers["alone"] = [name for name in by_id if name not in graph]
        topics = list(dict.fromkeys(claim.get("topic", "") for claim in claims))
        order = {c["id"]: (topics.index(c.get("topic", "")), place) for place, c in enumerate(claims)}

        self.width, self.height = _WIDTH, 0.0
        self.boxes: list[Box] = []
        self.bands: list[Band] = []
        for label, names in layers.items():
            if names:
                self._add_band(label, [by_id[name] for name in sorted(names, key=order.__getitem__)])
        placed = {box.claim["id"]: box for box in self.boxes if box.claim}
        self.edges = [
            (step, name, _curve(placed[step], placed[name]), step in by_id[name].get("uses", ()))
            for step, name in graph.edges
        ]
        """Each with its two ends, its path, and whether the kernel checked it."""

    def _add_band(self, label: str, claims: Sequence[Claim]) -> None:
        x, y, first = float(_MARGIN), self.height + _ROW, len(self.boxes)
        for topic, group in groupby(claims, lambda claim: claim.get("topic", "")):
            heading = shortened(topic, 30)
            for claim in group:
                name = shortened(claim["id"], 60)
                lead, width = _LETTER * (len(heading) + 2) * bool(heading), _LETTER * len(name) + 26
                if x + lead + width > _WIDTH:
                    x, y = _MARGIN, y + _ROW
                if heading:
                    self.boxes.append(Box(heading, x, y, lead, None, len(self.bands)))
                self.boxes.append(Box(name, x + lead, y, width, claim, len(self.bands)))
                x, heading = x + lead + width + _GAP, ""
        if y == self.height + _ROW:
            # A layer of one row is spread over the width, which keeps the lines to it apart.
            space, shift = (_WIDTH - x) / (len(claims) + 1), 0.0
            for place in range(first, len(self.boxes)):
                shift += space if place == first or self.boxes[place - 1].claim else 0
                self.boxes[place] = replace(self.boxes[place], x=self.boxes[place].x + shift)
        self.bands.append(Band(label, self.height, y + _ROW - self.height))
        self.height = y + _ROW


def _curve(upper: Box, lower: Box) -> str:
    x0, y0, x1, y1 = upper.x + upper.width / 2, upper.y + 9, lower.x + lower.width / 2, lower.y - 9
    middle = (y0 + y1) / 2
    return f"M{x0:.0f},{y0:.0f}C{x0:.0f},{middle:.0f} {x1:.0f},{middle:.0f} {x1:.0f},{y1:.0f}"


class ClaimsView:
    def __init__(self, data: Mapping[str, Any]) -> None:
        self.data, self.claims = data, data["claims"]
        self.by_id = {claim["id"]: claim for claim in self.claims}
        self.results, self.faults = data.get("results", ()), {f["id"]: f for f in data.get("faults", ())}
        self.statuses = Counter(claim["status"] for claim in self.claims)
        self.counts = Counter((claim["status"], claim["assurance"]) for claim in self.claims)
        used = {assurance for _, assurance in self.counts}
        self.assurances = {name: meaning for name, meaning in ASSURANCES.items() if name in used}
        self.status_names = STATUSES
        self.topics: dict[str, list[Claim]] = {}
        for claim in self.claims:
            self.topics.setdefault(claim.get("topic", ""), []).append(claim)
        self.graph = ClaimGraph(self.claims)

    def graph_of(self, result: Mapping[str, Any]) -> ClaimGraph:
        """The claims of a named result, and all that they use or rest on."""
        names = list(result["claims"])
        for name in names:
            names += [step for step in steps(self.by_id[name]) if step in self.by_id and step not in names]
        return ClaimGraph([claim for claim in self.claims if claim["id"] in names])

    def goals(self, claim: Claim) -> Iterator[tuple[str, str, list[Markup]]]:
        """For each goal its sorts, its text and its typeset lines, in which every name is already escaped."""
        evidence, typeset = claim.get("evidence") or {}, self.data.get("typeset", {}).get(claim["id"], ())
        for text, sorts, lines in zip_longest(evidence.get("formal", ()), evidence.get("sorts", ()), typeset):
            yield sorts, text, [Markup(line) for line in lines or ()]

    @staticmethod
    def evidence(value: Any) -> str:
        if not isinstance(value, str):
            return json.dumps(value, ensure_ascii=False)
        return number(value) if _FRACTION.fullmatch(value) else value

    def settings(self) -> dict[str, str]:
        second = self.data.get("cvc5") or {}
        opinion = "cvc5: " + ", ".join(f"{count:,} {word}" for word, count in second.items())
        return {
            "Solver queries": f"{self.data.get('queries', 0):,} to z3; {opinion if second else 'no second opinion'}",
            "Baseline": "compared" if self.data.get("baseline") else "none; judged by status alone",
            "Seeds": "none is chosen at run time; a sampled claim fixes its own",
        }
