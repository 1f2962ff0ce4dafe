from xml.etree import ElementTree

import pytest

from exorl.examples import lamp, lock
from exorl.files import build_model


def test_text():
    assert str(lamp()).splitlines() == [
        "lamp: d=2, H=3, A=2 (wait, press)",
        "factor  values  role        next value depends on  drawn with",
        "lamp    2       endogenous  lamp, action           -",
        "bird    2       exogenous   bird                   -",
        "reward: from 0 to 1, depends on lamp",
    ]


def test_a_long_list_keeps_the_endogenous_factors():
    text = str(lock(128))
    assert text.count("endogenous") == 2 and "... 104 more" in text


@pytest.mark.parametrize("name", ["<b>x</b>", "[red]", "=1+1", "a&b"])
def test_names_stay_text(name):
    still = {name: [1]}
    model = build_model(
        name=name, horizon=1, actions=[name], factors={name: [name]}, initial=still, transitions=still
    )
    page = ElementTree.fromstring(model._repr_html_())
    assert not list(page.iter("b"))
    assert "".join(page.itertext()).count(name) == str(model).count(name) == 4


def test_a_name_cannot_drive_the_terminal():
    still = {"x": [1]}
    model = build_model(
        name="\x1b[2J", horizon=1, actions=1, factors={"x": 1}, initial=still, transitions=still
    )
    assert str(model).startswith("\\x1b[2J")
