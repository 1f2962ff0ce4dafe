"""A list of transitions, however a spreadsheet saves it."""

import json
from fractions import Fraction

import pytest

from exorl import InputError, Notice, from_csv
from exoverify import solve

pytestmark = pytest.mark.filterwarnings("ignore::exorl.errors.Notice")

ROBOT = """state,action,next_state,probability,reward
high,search,high,0.8,1250.5
high,search,épuisé,0.2,3
high,wait,high,1,1
épuisé,search,épuisé,0.625,3
épuisé,search,high,0.375,-3
épuisé,recharge,high,1,0
"""
SEARCH = Fraction("0.8") * Fraction("1250.5") + Fraction("0.6")
TWO_STEPS = SEARCH + Fraction("0.8") * SEARCH + Fraction("0.2") * Fraction("0.75")
GERMAN = ROBOT.replace(",", ";").replace(".", ",")


@pytest.fixture
def load(tmp_path):
    def loaded(text, initial="high", horizon=2, **options):
        (tmp_path / "m.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        return from_csv(tmp_path / "m.csv", horizon=horizon, initial=initial, **options)

    return loaded


SAVED = {
    "plain": ROBOT,
    "mark and CRLF": ROBOT.replace("\n", "\r\n").encode("utf-8-sig"),
    "Unicode text": ROBOT.replace(",", "\t").encode("utf-16"),
    "Windows-1252": ROBOT.encode("cp1252"),
    "decimal commas": "sep=;\n" + GERMAN.replace("1250", "1.250"),
    "title and blanks": "Recycling robot,,,,\n,,,,\n" + ROBOT.replace("\n", ",\n") + ",,,,\n",
    "as displayed": ROBOT.replace("0.8,1250.5", '80%,"$1,250.50"')
    .replace("0.625", "62.5 %")
    .replace("-3", "(3)"),
    "fractions": ROBOT.replace("0.8", "4/5").replace("-3", "\N{MINUS SIGN}3"),
    "other headings": ROBOT.replace("state,action,next_state,probability,reward", "S, A, S', Prob., R"),
    "an index": "".join(f"{n or ''},{line}" for n, line in enumerate(ROBOT.splitlines(keepends=True))),
    "remarks": ROBOT.replace("reward", "reward,Notes,# source").replace("1250.5", "1250.5,a guess,us"),
    "a row ruled out": ROBOT.replace("\n", ",yes\n").replace("reward,yes", "reward,available")
    + "high,recharge,high,1,9999,no",
    "a split row": ROBOT.replace("high,wait,high,1,1", "high,wait,high,0.5,0\nhigh,wait,high,0.5,2"),
}


@pytest.mark.parametrize("name", SAVED)
def test_the_ways_of_saving_agree(load, name):
    model = load(SAVED[name])
    assert model.space.factors[0].values == ("high", "épuisé")
    assert solve(model).optimal_value() == TWO_STEPS
    assert model.available.table.tolist() == [[1, 1, 0], [1, 0, 1]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ROBOT.replace("action", "actoin"), "column 'action', though there is 'actoin'"),
        (ROBOT.replace("reward", "payout"), "column 'payout' is not read"),
        (ROBOT.replace("reward", "reward,step").replace("1250.5", "1250.5,1"), "column 'step' is not read"),
        (ROBOT.replace("reward", "reward,").replace("1250.5", "1250,5"), "line 2 has more cells"),
        (ROBOT.replace("0.8", "0,8"), "line 2 has more cells"),
        (ROBOT.replace("0.8", "0.7"), "state=high, action=search.*sums to 0.9"),
        (ROBOT.replace("0.2", "03-Jan"), "line 3: '03-Jan' is not a number"),
        (ROBOT.replace("high,wait", ",wait"), "line 4 has no state"),
        ('s,a,next,r\nhigh,go,high,"1,250"', "line 2: .* decimals or thousands"),
        (ROBOT.replace("high", "full"), "there is no state 'high'"),
        (ROBOT.partition("\n")[2], "no header row"),
    ],
)
def test_refusals(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


def test_numbered_states_keep_their_numbers(load):
    model = load("from,action,to,cost\n2,1,3,5\n1.0,1,2,1\n1,2,3,7", initial=1, horizon=9)
    policy = solve(model).optimal_policy()
    assert solve(model).optimal_value() == -6
    assert (policy.act(1, 1), policy.act(1, {"state": 1})) == (1, 1)


def test_endings_and_doubts_are_told(load):
    assert solve(load("s,a,next,r,done\nhigh,go,high,2,TRUE", horizon=5)).optimal_value() == 2
    with (
        pytest.warns(Notice, match="differ only in case"),
        pytest.warns(Notice, match="an episode ends there"),
    ):
        load("s,a,next,r\nhigh,go,High,2")


def test_the_command(run, tmp_path):
    (tmp_path / "m.csv").write_text(ROBOT, encoding="utf-8")
    words = ["convert", tmp_path / "m.csv", "--horizon", 2, "--out", tmp_path / "m.json"]
    assert "--initial" in run("exoverify", *words).err
    assert (
        run("exoverify", *words, "--initial", "high=1/2,épuisé=1/2", "--minimize", "--discount", "0.5").status
        == 0
    )
    # Waiting costs 1 and then 1, and recharging 0 and then 1.
    assert json.loads(run("exoverify", "solve", tmp_path / "m.json", "--json").out)["optimal_value"] == "-1"
