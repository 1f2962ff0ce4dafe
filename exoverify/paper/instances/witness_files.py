"""A witness as files, for `exoverify claims --witnesses`."""

import json

from exorl.files import cover_document, model_document, policy_document
from exorl.mdp.model import ExoMDP
from exorl.mdp.policy import AnyPolicy, Cover


def witness_files(model: ExoMDP, **others: Cover | AnyPolicy) -> dict[str, str]:
    """model.json, and NAME.json for each further cover or policy."""
    documents = {"model": model_document(model)}
    for name, other in others.items():
        documents[name] = cover_document(other) if isinstance(other, Cover) else policy_document(other)
    return {f"{name}.json": json.dumps(document) + "\n" for name, document in documents.items()}


def printed_audit(epsilon: object, eta: object) -> str:
    """The command that runs the printed boxes on model.json with exact values, and judges the result."""
    return f"exoverify audit model.json --schedule printed --source exact --epsilon {epsilon} --eta {eta}"
