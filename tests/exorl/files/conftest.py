import json
from pathlib import Path

import pytest

from exorl.loading import load_model


@pytest.fixture
def stored():
    return Path(__file__).parents[2] / "stored"


@pytest.fixture
def document(stored):
    """The lamp, to edit."""
    return json.loads((stored / "exomdp-1.json").read_text())


@pytest.fixture
def write(tmp_path):
    def write(content, name="file.json"):
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def load_rows(write):
    """Load a one-factor model with these rows, as JSON text, one for each action."""

    def load_rows(*rows, strict=False, reward="0"):
        size = rows[0].count(",") + 1
        text = f"""{{"format": "exomdp/1", "horizon": 2, "actions": {len(rows)},
            "factors": [{{"name": "x", "size": {size}}}], "initial": [{{"factors": ["x"], "table": {{"0": 1}}}}],
            "transitions": [{{"factors": ["x"], "given": ["action"], "table": [{", ".join(rows)}]}}],
            "reward": {{"table": {reward}}}}}"""
        return load_model(write(text), strict)

    return load_rows
