from fractions import Fraction

import pytest

from exorl.examples import lamp
from exorl.files import model_document, model_from_document


@pytest.fixture
def hostile_model():
    """The lamp, with markup for every name."""
    document = model_document(lamp(), dense=True)
    names = {"lamp": "<b>x</b>", "bird": '"><img src=x onerror=alert(1)>'}

    def renamed(value):
        if isinstance(value, dict):
            return {key: renamed(item) for key, item in value.items()}
        return list(map(renamed, value)) if isinstance(value, list) else names.get(value, value)

    document = renamed(document) | {"name": "</title></style><script>alert(1)</script>"}
    document["factors"][0]["values"] = ["<i>off</i>", "{{ 7 * 7 }}"]
    return model_from_document(document)


@pytest.fixture
def claims_data():
    """The JSON of a small real ledger: top rests on middle, which rests on base."""
    from exoverify.claims import check_claims
    from proofs_checks import Claim, cited, counterexample, example

    found = example(True, "seen")
    false = counterexample(True, "<b>x</b> breaks it", {"gap": Fraction(1, 3), "<b>x</b>": ["<b>x</b>"]})
    claims = [
        Claim("base", "The base.", found, topic="first"),
        Claim("middle", "The middle.", found, topic="first", rests_on=["base"]),
        Claim("top", "The top.", found, topic="<b>x</b>", rests_on=["middle"]),
        Claim("beside", "Beside the chain.", found, topic="first", rests_on=["base"]),
        Claim("false", "It says <b>x</b>.", false, topic="<b>x</b>", place="<b>x</b>", rests_on=["base"]),
        Claim("quoted", "Taken on trust.", cited("a book")),
    ]
    return check_claims(claims, second_opinion=False).data
