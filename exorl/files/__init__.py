"""Models, policies and covers to and from files and Python values."""

from exorl.files.build import build_model
from exorl.files.digest import model_digest
from exorl.files.models import model_from_document
from exorl.files.policies import (
    cover_document,
    cover_from_document,
    load_cover,
    load_policy,
    policy_document,
    policy_from_document,
    save_cover,
    save_policy,
)
from exorl.files.reader import read_document
from exorl.files.writer import model_document

__all__ = [
    "build_model",
    "cover_document",
    "cover_from_document",
    "load_cover",
    "load_policy",
    "model_digest",
    "model_document",
    "model_from_document",
    "policy_document",
    "policy_from_document",
    "read_document",
    "save_cover",
    "save_policy",
]
