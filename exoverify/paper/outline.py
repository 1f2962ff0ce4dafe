"""What stands of the paper: its named results and its faults, read from the statuses of a run."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from exorl.errors import InputError, suggest
from exoverify.paper.errata import FAULTS
from exoverify.paper.results import RESULTS, NamedResult
from proofs_checks.findings import weakest

Data = Mapping[str, Any]

_FAULT_OF = {name: fault for fault in FAULTS for name in fault.claims}


def claims_of(result_id: str) -> list[str]:
    """The ids of a result's claims as printed, and of the repairs of those that have a fault."""
    for result in RESULTS:
        if result.id == result_id:
            printed = result.claims.split()
            return [*printed, *result.also_refuted.split()] + [
                f"{name}-repaired" for name in printed if name in _FAULT_OF
            ]
    raise InputError(
        f"there is no result {result_id!r}; {suggest(result_id, [result.id for result in RESULTS])}"
    )


def _standing(result: NamedResult, claims: Mapping[str, Data]) -> Data:
    printed = result.claims.split()
    fallen = [
        name
        for name in (*printed, *result.also_refuted.split())
        if claims[name]["status"] == "refuted" and name in _FAULT_OF
    ]
    carrying = [claims[f"{name}-repaired" if name in fallen else name] for name in printed]
    statuses = {claim["status"] for claim in carrying}
    failure = next((status for status in ("refuted", "undecided") if status in statuses), None)
    return {
        "id": result.id,
        "name": result.name,
        "statement": result.statement,
        "standing": failure or ("repaired" if fallen else "as printed"),
        "assurance": weakest(claim["weakest_assurance"] for claim in carrying),
        "assumptions": sorted({name for claim in carrying for name in claim["assumptions"]}),
        "claims": [claim["id"] for claim in carrying],
        "faults": list(dict.fromkeys(_FAULT_OF[name].id for name in fallen)),
    }


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _errata(faults: Sequence[Data]) -> str:
    count = Counter(fault["severity"] for fault in faults)
    bounds = count["changes-a-bound"]
    changing = f", of which {bounds} change{'s' * (bounds == 1)} a bound," * bool(bounds)
    return f"{_counted(bounds + count['needs-a-repair'], 'fault')}{changing} and {_counted(count['slip'], 'slip')}"


def outline(data: dict[str, Any]) -> dict[str, Any]:
    """The JSON of a run with each refutation's fault, and with those results and faults that the run covers."""
    claims = {}
    for claim in data["claims"]:
        fault = _FAULT_OF.get(claim["id"]) if claim["status"] == "refuted" else None
        claims[claim["id"]] = claim | {"fault": fault and fault.id, "severity": fault and fault.severity}
    faults = [
        {"id": fault.id, "severity": fault.severity, "what": fault.what, "claims": refuted}
        for fault in FAULTS
        if (refuted := [name for name in fault.claims if claims.get(name, {}).get("fault")])
    ]
    results = [_standing(result, claims) for result in RESULTS if set(claims_of(result.id)) <= set(claims)]
    return data | {
        "claims": list(claims.values()),
        "results": results,
        "faults": faults,
        "errata": _errata(faults),
    }
