"""Every reader gives a sound result or a clear refusal for a damaged file, and never crashes."""

import io
import json
import random
from collections import Counter
from copy import deepcopy

import numpy as np
import pytest

from exorl.convert.npz import from_npz
from exorl.errors import InputError
from exorl.examples import lamp
from exorl.files import load_cover, load_policy, model_digest, read_document
from exorl.loading import load_model

pytestmark = pytest.mark.filterwarnings("ignore::exorl.errors.Notice")
LAMP = lamp()
ROUNDS = 400
ODD_VALUES = [
    *(None, True, 0, 1, 2, -1, 10**30, 0.5, 1 / 3, 1e308, float("nan"), [], {}, [[]], [None], [0, 1], [1, 0]),
    *(
        "",
        "*",
        "lamp",
        "action",
        "step",
        "1/0",
        "1e9999",
        "\ud800",
        "²",
        ["step"],
        ["lamp", "bird"],
        {"*": 1},
    ),
]
ODD_KEYS = [
    "*",
    "0",
    "given",
    "table",
    "values",
    "start",
    "end_value",
    "mixture",
    "space",
    "format",
    "\ud800",
]
ODD_TEXT = [
    b"[",
    b"]",
    b"{",
    b"}",
    b",",
    b":",
    b'"',
    b"\n",
    b"\t",
    b"\x00",
    b"\xff",
    b"-",
    b"0",
    b"9",
    b"e",
    b"/",
]
ODD_TEXT += [b" ", b"&a ", b"*a ", b"!", b"!!str ", b"? ", b"<<: ", b"|", b"%", b"---\n", b"#", b"\\u", b"."]
READERS = {
    "exomdp-1.json": lambda path: model_digest(load_model(path)),
    "exomdp-1.yaml": lambda path: str(load_model(path)),
    "exopolicy-1.json": lambda path: (policy := load_policy(path)).check(policy.space),
    "exocover-1.json": lambda path: load_cover(path, LAMP).mixture.check(LAMP.space),
}


def damaged_bytes(data, rng):
    for _ in range(rng.randint(1, 2)):
        at = rng.randrange(len(data))
        data = data[:at] + rng.choice([b"", *ODD_TEXT]) + data[at + rng.choice([0, 1, 1, 5]) :]
    return data


def slots(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from slots(node[key])


def damaged_document(document, rng):
    document = deepcopy(document)
    for _ in range(rng.randint(1, 2)):
        (node, key), (other, other_key) = rng.choices(list(slots(document)), k=2)
        value = deepcopy(rng.choice([*ODD_VALUES, *[other[other_key]] * 8]))
        match rng.randrange(4):
            case 0:
                del node[key]
            case 1 if isinstance(node, dict):
                node[rng.choice(ODD_KEYS)] = value
            case 1:
                node.append(value)
            case _:
                node[key] = value
    return json.dumps(document).encode()


def outcomes(read, path, contents):
    seen = Counter()
    for content in contents:
        path.write_bytes(content)
        try:
            read(path)
            seen["read"] += 1
        except InputError as error:
            assert str(error).startswith(f"{path}: "), content
            seen["refused"] += 1
    return set(seen)


@pytest.mark.parametrize("name", READERS)
def test_damaged_text(stored, tmp_path, name):
    rng, data = random.Random(0), (stored / name).read_bytes()
    contents = (damaged_bytes(data, rng) for _ in range(ROUNDS))
    assert outcomes(READERS[name], tmp_path / name, contents) == {"read", "refused"}


@pytest.mark.parametrize("name", READERS)
def test_damaged_structure(stored, tmp_path, name):
    rng, document = random.Random(0), read_document(stored / name)
    contents = (damaged_document(document, rng) for _ in range(2 * ROUNDS))
    assert outcomes(READERS[name], tmp_path / "damaged.json", contents) == {"read", "refused"}


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_damaged_archives(tmp_path, save):
    rng, stream = random.Random(0), io.BytesIO()
    save(stream, P=np.full((2, 2, 2), 0.5), R=np.eye(2), initial=0)

    def flipped():
        data = bytearray(stream.getvalue())
        data[rng.randrange(len(data))] = rng.randrange(256)
        return bytes(data)

    contents = (rng.choice([flipped(), damaged_bytes(stream.getvalue(), rng)]) for _ in range(ROUNDS))
    found = outcomes(lambda path: from_npz(path, layout="ASS", horizon=2), tmp_path / "a.npz", contents)
    assert found == {"read", "refused"}
