"""What a search found."""

import shlex
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from exorl.errors import one_line
from exorl.exact import format_exact
from exorl.mdp.model import ExoMDP
from exorl.terminal.console import columns
from exoverify.audits.result import Audit, Finding
from exoverify.falsifier.probe import Failure
from exoverify.falsifier.sequential import FALSE_ALARM

SIZE_NAMES = ("factors", "endogenous", "actions", "horizon")
Sizes = tuple[int, int, int, int]
_LISTED_UP_TO = 12


def sizes_of(model: ExoMDP) -> Sizes:
    return len(model.space.factors), len(model.endogenous), model.space.actions, model.space.horizon


def replay_command(failure: Failure, path: str) -> str | None:
    """The audit that shows the failure again. None for a function that the command line cannot name."""
    trial = failure.trial
    if trial.algorithm.address is None:
        return None
    options: dict[str, object] = {"--algorithm": _as_argument(trial.algorithm.address), "-k": trial.k}
    options |= {"--source": trial.source, "--epsilon": format_exact(trial.epsilon)}
    if trial.sampled or trial.algorithm.takes("delta"):
        options["--delta"] = format_exact(trial.delta)
    if trial.episodes is not None:
        options["--episodes"] = trial.episodes
    if trial.layout.kind != "factors":
        options["--observation"] = trial.layout.kind
    options |= {"--seed": failure.seeds.start, "--runs": len(failure.seeds)}
    words = [str(word) for option in options.items() for word in option]
    words += ["--with-step"] * trial.layout.with_step + ["--allow-exogenous"] * trial.allow_exogenous
    return shlex.join(["exoverify", "audit", _as_argument(path), *words])


def _as_argument(path: str) -> str:
    return f"./{path}" if path.startswith("-") else path


@dataclass(frozen=True, repr=False)
class Falsification:
    """A failure if `found`, and otherwise only a count of what was tried."""

    algorithm: str
    sources: tuple[str, ...]
    sizes: Counter[Sizes]
    """How many different models were judged, by their factors, endogenous factors, actions and horizon."""
    variants: int
    """Further models, made from those by moving them toward a tie."""
    runs: int
    skipped: int
    """Pairs of a model and a source that were too large to judge."""
    unconfirmed: int
    """Models on which a sampled run failed, but not so often as to show a rate above delta."""
    model: ExoMDP | None = None
    findings: Sequence[Finding] = ()
    """Of the last run that the search saw fail."""
    audit: Audit | None = None
    """The audit of the shrunk model, made afresh as the replay makes it."""
    path: str | None = None
    replay: str | None = None

    @property
    def found(self) -> bool:
        return self.model is not None

    @property
    def tried(self) -> int:
        return self.sizes.total()

    def document(self) -> dict[str, Any]:
        """As JSON data. With no failure there is no verdict."""
        data: dict[str, Any] = {"verdict": "violated" if self.found else None, "found": self.found}
        data |= {"algorithm": self.algorithm, "sources": list(self.sources), "models": self.tried}
        data |= {key: getattr(self, key) for key in ("variants", "runs", "skipped", "unconfirmed")}
        data["sizes"] = [{**_named(sizes), "models": count} for sizes, count in sorted(self.sizes.items())]
        if self.model is not None and self.audit is not None:
            data |= {"model": self.path, "size": _named(sizes_of(self.model)), "replay": self.replay}
            data["findings"] = [finding.document() for finding in self.findings]
            data["audit"] = self.audit.document()
        return data

    def __repr__(self) -> str:
        return "\n\n".join(self._failure(self.model) if self.model else self._coverage())

    def _failure(self, model: ExoMDP) -> Iterable[str]:
        sizes = ", ".join(f"{name} {size}" for name, size in _named(sizes_of(model)).items())
        yield f"{one_line(self.algorithm)} fails on model {self.tried:,} of the search, shrunk to: {sizes}"
        if self.audit is not None and self.audit.verdict == "violated":
            yield str(self.audit)
        else:
            yield str(self.findings[0])
            yield "The failure did not recur with the same seeds: the algorithm keeps state, or has its own randomness."
        if self.audit is not None and self.audit.statistical_verdict:
            yield f"The chance that the whole search raises a false alarm is at most {FALSE_ALARM}."
        if self.path:
            yield f"saved   {one_line(self.path)}" + (
                f"\nreplay  {one_line(self.replay)}" if self.replay else ""
            )

    def _coverage(self) -> Iterable[str]:
        variants = f" and {self.variants:,} near-tie variants of them" if self.variants else ""
        yield (
            f"no failure of {self.algorithm} on {self.tried:,} models{variants}, in {self.runs:,} runs "
            f"(sources: {', '.join(self.sources)}). This says nothing about any other model."
        )
        rows = []
        for place, name in enumerate(SIZE_NAMES):
            found = sorted(sizes[place] for sizes in self.sizes.elements())
            large = [size for size in found if size > _LISTED_UP_TO]
            counts = Counter(f"{large[0]} to {large[-1]}" if size in large else str(size) for size in found)
            rows.append([name, ", ".join(f"{size}: {count:,}" for size, count in counts.items())])
        yield columns([["", "size: models"], *rows])
        if self.skipped:
            yield f"{self.skipped:,} pairs of a model and a source were too large to judge."
        if self.unconfirmed:
            yield f"On {self.unconfirmed:,} models a sampled run failed, but more runs did not show a rate above delta."


def _named(sizes: Sizes) -> dict[str, int]:
    return dict(zip(SIZE_NAMES, sizes, strict=True))
