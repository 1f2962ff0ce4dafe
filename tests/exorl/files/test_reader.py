"""Encodings, YAML's traps, and the stated limits."""

import tracemalloc
import unicodedata
from fractions import Fraction

import pytest

from exorl.errors import InputError, LimitError
from exorl.files import limits, model_from_document, read_document
from exorl.loading import load_model


@pytest.mark.parametrize("name", ["exomdp-1.json", "exomdp-1.yaml"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
def test_encodings_line_ends_and_accents_change_nothing(stored, write, name, encoding):
    text = (stored / name).read_text().replace("bird", "mésange")
    clean = load_model(write(text, name))
    messy = text.replace("\n", "\r\n").replace("mésange", unicodedata.normalize("NFD", "mésange"), 1)
    assert load_model(write(messy.encode(encoding), name)) == clean
    assert clean.space.positions([unicodedata.normalize("NFD", "mésange")]) == (1,)


def test_the_content_decides_when_the_extension_does_not(stored, write):
    for name in ("exomdp-1.json", "exomdp-1.yaml"):
        assert load_model(write((stored / name).read_text(), "model.txt")) == load_model(stored / name)


@pytest.mark.parametrize("name", ["on", "no", "true", "null", "7", "1.50", "1e3", "2024-01-01", "0x1F"])
def test_yaml_names_are_text(stored, write, name):
    text = (stored / "exomdp-1.yaml").read_text().replace("bird", name)
    assert load_model(write(text, "m.yaml")).space.names == ("lamp", name)


def test_yaml_numbers_keep_their_text(stored, write):
    assert read_document(write("[1/3, 1e-3, 0.10, 12, '12', 010, on, true, ~]", "d.yaml")) == (
        ["1/3", "1e-3", "0.10", 12, "12", "010", "on", True, None]
    )
    text = (stored / "exomdp-1.yaml").read_text().replace("[1e-1, 0.9]", "[1e-3, .999]")
    assert load_model(write(text, "m.yaml")).transitions[0].table[0, 1, 0] == Fraction(1, 1000)


def test_yaml_aliases_and_merges(write):
    text = "a: &row [1, 0]\nb: &map {x: *row, y: 1}\nc: {<<: *map, y: 2}\n"
    assert read_document(write(text, "d.yaml"))["c"] == {"x": [1, 0], "y": 2}


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("d.json", '{"a": [{"size": 1, "size": 2}]}', r"a\[0\]: the key 'size' is repeated"),
        ("d.json", '{"a": {"b": 1, "b": 2}, "a": 3}', "the key 'a' is repeated"),
        ("d.yaml", "a: 1\na: 2\n", "line 2, column 1: the key 'a' is repeated"),
        ("d.json", '{"a":\n 1/3}', "line 2, column 3: not valid JSON"),
        ("d.yaml", "a:\n\t- 1", "line 2.*not valid YAML"),
        ("d.yaml", "a: !!python/name:os.getcwd ''", "the tag .* is not read"),
        ("d.yaml", "a: &x [*x]", "no finished anchor"),
        ("d.yaml", "a: 1\n---\nb: 2", "2 YAML documents"),
        ("d.yaml", "%YAML 1.7\n---\na: 1", "not valid YAML"),
        ("d.yaml", 'a: "\\UFFFFFFFF"', "not valid YAML"),
        ("d.json", b'{\n"caf\xe9": 1}', "line 2: byte 0xe9 is not UTF-8"),
        ("d.json", " \n", "empty"),
    ],
)
def test_a_broken_file_is_refused_with_its_place(write, name, content, said):
    with pytest.raises(InputError, match=f"{name}: .*{said}"):
        read_document(write(content, name))


def test_a_missing_file_or_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        load_model(str(tmp_path / "absent.json"))
    with pytest.raises(InputError, match="cannot read"):
        load_model(tmp_path)


def refused_cheaply(action, said):
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match=f"{said}.* limit"):
            action()
        return tracemalloc.get_traced_memory()[1] < 30_000_000
    finally:
        tracemalloc.stop()


ALIAS_BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 60))
ALIAS_TOWER = "a0: &a0 [1]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 200))


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("d.json", "[" * 100_000, "nesting"),
        ("d.yaml", "- " * 200 + "1", "nesting"),
        ("d.yaml", ALIAS_BOMB, "aliases"),
        ("d.yaml", ALIAS_TOWER, "nesting"),
    ],
    ids=["json depth", "yaml depth", "alias bomb", "alias tower"],
)
def test_limits_on_files(write, name, text, said):
    assert refused_cheaply(lambda: read_document(write(text, name)), said)


def test_brackets_in_text_are_not_nesting(write):
    for text in ("[" * 500, '\\"' + "[" * 500):
        assert read_document(write([text])) == [text]


def test_limits_on_size(write):
    path = write("{}")
    with path.open("r+b") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    assert refused_cheaply(lambda: read_document(path), "size")
    with pytest.raises(LimitError, match="JSON may be longer"):
        read_document(write("#" * (limits.MAX_YAML_BYTES + 1), "d.yaml"))


def wide(table):
    return {
        "factors": [{"name": "x", "size": 10**5}],
        "endogenous": None,
        "initial": [{"factors": ["x"], "table": {"0": 1}}],
        "transitions": [{"factors": ["x"], "given": ["x"], "table": table}],
        "reward": None,
    }


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"horizon": 10**9}, "horizon"),
        ({"actions": 10**12}, "actions"),
        ({"factors": [{"name": "lamp", "size": 2}, {"name": "bird", "size": 10**30}]}, "size of 'bird'"),
        (wide({"*": {"*": "1/100000"}}), "table entries"),
        (wide({"*": "1/100000"}), "table entries"),
        (
            wide({"*": {"0": 1}}) | {"actions": 1000, "reward": {"given": ["x", "action"], "table": {}}},
            "table entries",
        ),
        ({"reward": {"table": "1e999999999"}}, "exponent"),
        ({"reward": {"table": "1" * 1_000_001}}, "characters"),
    ],
)
def test_limits_on_models(document, fields, said):
    assert refused_cheaply(lambda: model_from_document(document | fields), said)


def test_limit_on_a_common_denominator(document):
    table = [f"1/{10**30 + n}" for n in range(20_000)]
    fields = {"horizon": len(table), "reward": {"given": ["step"], "table": table}}
    assert refused_cheaply(lambda: model_from_document(document | fields), "common denominator")
