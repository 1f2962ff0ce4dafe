"""What a check finds, and the checks that do not go through the kernel."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Integral
from typing import Any, Literal, TypeVar

from exorl.errors import notify
from exorl.exact import format_exact
from proofs_checks.floats import watched
from proofs_checks.kernel.errors import ClaimError

Status = Literal["holds", "refuted", "undecided"]
Assurance = Literal["proved", "proved-at-shape", "witness", "checked", "sampled", "cited"]
STRENGTH: Mapping[str, int] = {
    "proved": 4,
    "witness": 4,
    "proved-at-shape": 3,
    "checked": 2,
    "sampled": 1,
    "cited": 0,
}

Case = TypeVar("Case")
_CASES_WATCHED = 1000


def weakest(assurances: Iterable[Assurance]) -> Assurance:
    return min(assurances, key=STRENGTH.__getitem__)


def plain(value: object) -> Any:
    """The value as JSON data, with Fractions as text. Evidence is exact, so a float is refused."""
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Fraction):
        return format_exact(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    raise ClaimError(
        f"evidence holds text, ints, Fractions, lists and dicts, not the {type(value).__name__} {value!r}"
    )


@dataclass(frozen=True)
class Finding:
    """The result of a check on instances. It can never be `proved`: only the kernel gives that."""

    status: Status
    assurance: Assurance
    summary: str
    values: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)
    """The text of each file, by its plain name. `exoverify claims --witnesses DIR` writes them to DIR/ID/."""
    command: str = ""
    """Run beside those files, it shows the fault."""

    def __post_init__(self) -> None:
        allowed = {"holds": ("witness", "checked", "sampled"), "refuted": ("witness",)}
        allowed["undecided"] = ("checked", "sampled", "cited")
        if self.assurance not in allowed.get(self.status, ()):
            raise ClaimError(
                f"a finding cannot be {self.status} and {self.assurance}; proofs come from the kernel"
            )
        for name, text in self.files.items():
            if not name or name.startswith(".") or set(name) & set("/\\:\0") or not isinstance(text, str):
                raise ClaimError(f"{name!r}: a witness file needs a plain name and text")
        object.__setattr__(self, "values", plain(self.values))


def _truth(value: object) -> bool:
    if type(value).__name__ not in ("bool", "bool_"):
        raise ClaimError(f"expected True or False, not {value!r}")
    return bool(value)


def _witness(status: Status, found: bool, summary: str, *details: Any) -> Finding:
    if _truth(found):
        return Finding(status, "witness", summary, *details)
    return Finding("undecided", "checked", f"the witness does not show this: {summary}", *details)


def example(
    found: bool,
    summary: str,
    values: Mapping[str, Any] | None = None,
    files: Mapping[str, str] | None = None,
    command: str = "",
) -> Finding:
    """A claim that something exists holds, if the exact computation `found` is true. Else it is undecided.

    Args:
        found: Whether your computation shows it.
        summary: What it shows, in one sentence.
        values: The evidence by name: text, ints, Fractions, and lists or dicts of them.
        files: The text of each file that `--witnesses` is to write, by its name.
        command: A command that shows the same when run beside those files.

    >>> example(3**2 + 4**2 == 5**2, "a right triangle with whole sides", {"sides": [3, 4, 5]}).status
    'holds'
    """
    return _witness("holds", found, summary, values or {}, files or {}, command)


def counterexample(
    found: bool,
    summary: str,
    values: Mapping[str, Any] | None = None,
    files: Mapping[str, str] | None = None,
    command: str = "",
) -> Finding:
    """A claim is refuted, if the exact computation `found` is true. Else it is undecided.

    The arguments are those of `example`.

    >>> counterexample(2**11 - 1 == 23 * 89, "2^11 - 1 is not prime").status
    'refuted'
    """
    return _witness("refuted", found, summary, values or {}, files or {}, command)


def sampled(passed: bool, summary: str, values: Mapping[str, Any] | None = None) -> Finding:
    """A seeded simulation. One that fails leaves the claim undecided, since it may be bad luck.

    Args:
        passed: Whether it came out as the claim says.
        summary: What was simulated.
        values: Exact evidence, as for `example`.

    >>> sampled(False, "3 failures in 100 runs").status
    'undecided'
    """
    if _truth(passed):
        return Finding("holds", "sampled", summary, values or {})
    return Finding("undecided", "sampled", f"the simulation failed: {summary}", values or {})


def open_question(summary: str, values: Mapping[str, Any] | None = None) -> Finding:
    """An exact search settled nothing. `summary` says what was tried, and `values` are as for `example`.

    >>> open_question("no counterexample has fewer than 9 states").status
    'undecided'
    """
    return Finding("undecided", "checked", f"open: {summary}", values or {})


def cited(summary: str) -> Finding:
    """Not checked. `summary` gives the source, or says why no check is possible.

    >>> cited("Hoeffding (1963), Theorem 2").assurance
    'cited'
    """
    return Finding("undecided", "cited", summary)


def for_all(
    cases: Iterable[Case] | Callable[[], Iterable[Case]],
    test: Callable[[Case], bool | str | Finding],
    what: str = "cases",
) -> Callable[[], Finding]:
    """A check of every case. A test that is seen to compute with floats leaves the claim undecided.

    Args:
        cases: A list, or a function that yields them, such as models.
        test: Returns True where the claim holds. Elsewhere it returns False, a text that says what is wrong,
            or a `counterexample`. None is refused, so that a forgotten `return` is no pass.
        what: The name of the cases, in the plural.

    >>> for_all(range(1, 9), lambda n: Fraction(1, n) <= 1, "numbers")().summary
    'exact on 8 numbers'
    """
    if not callable(cases) and iter(cases) is cases:
        raise ClaimError("a generator is used up by one run; pass the function that makes it, or a list")

    def check() -> Finding:
        count, floats = 0, ""
        for count, case in enumerate(map(_unbounded, cases() if callable(cases) else cases), 1):
            # Watching is slow, so a late case is watched only if it fails.
            watch = count <= _CASES_WATCHED and not floats
            result, floats = watched(test, case) if watch else (test(case), floats)
            if not isinstance(result, Finding | str) and _truth(result):
                continue
            name = str(getattr(case, "name", None) or repr(case)[:200])
            if floats := floats or ("" if watch else watched(test, case)[1]):
                return _rounded(f"the test fails at {name}", floats)
            if isinstance(result, Finding):
                if result.status == "holds":
                    raise ClaimError("where a case passes, its test returns True")
                return result
            summary = str(result or "the test is false")
            return counterexample(True, summary, {"case": count, "name": name}, _model_file(case))
        if floats:
            return _rounded(f"the test passes on {count:,} {what}", floats)
        if count == 0:
            return Finding("undecided", "cited", f"there were no {what} to check")
        return Finding("holds", "checked", f"exact on {count:,} {what}", {"cases": count})

    return check


def _unbounded(case: Any) -> Any:
    """The case with Python's integers for NumPy's, which overflow in silence."""
    if type(case) in (tuple, list):
        return type(case)(map(_unbounded, case))
    if type(case) is dict:
        return {key: _unbounded(value) for key, value in case.items()}
    if type(case) is Fraction:
        return Fraction(int(case.numerator), int(case.denominator))
    if getattr(getattr(case, "dtype", None), "kind", "") in ("i", "u"):
        return int(case) if isinstance(case, Integral) else case.astype(object)
    return case


def _rounded(outcome: str, place: str) -> Finding:
    notify(
        f"the test computes with floats ({place}), so rounding may have decided it; "
        "use Fractions, state a Lemma, or report it with sampled(...)"
    )
    return Finding("undecided", "sampled", f"{outcome}, but in floats, which decide nothing")


def _model_file(case: object) -> dict[str, str]:
    from exorl.files import model_document
    from exorl.mdp.model import ExoMDP

    return {"model.json": json.dumps(model_document(case)) + "\n"} if isinstance(case, ExoMDP) else {}
