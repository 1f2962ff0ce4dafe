import subprocess
import sys

import pytest

from exorl.errors import InputError, require_extra
from exoverify.cli import COMMANDS, inspect


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(run, command, capsys):
    with pytest.raises(SystemExit) as stop:
        run("exoverify", command, "--help")
    assert stop.value.code == 0 and f"exoverify {command}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        (["audti"], "'audit'"),
        (["audit", "lamp", "--epsilom", "1"], "'--epsilon'"),
        (["reach", "lamp", "--step", "1.5"], "whole number"),
        (["audit", "lamp", "--epsilon", "nan"], "not a number"),
        (["audit", "lamp", "--report", "no/such/folder.html"], "does not exist"),
        (["reach", "lamp"], "--step"),
    ],
)
def test_bad_options_give_json_and_exit_2(run, words, hint):
    ran = run("exoverify", *words, "--json")
    assert ran.status == 2 and hint in ran.json["error"] and "Traceback" not in ran.err


def test_a_crash_is_not_mistaken_for_a_verdict(run, monkeypatch):
    monkeypatch.setattr(inspect, "run", lambda args: 1 / 0)
    assert run("exoverify", "inspect", "lamp").status == 3


def test_control_characters_do_not_reach_the_terminal(run):
    assert "\x1b" not in run("exoverify", "\x1b[31m").err


def test_a_missing_extra_is_named():
    with pytest.raises(InputError, match=r"\[gym\]"):
        require_extra("no_such_module", "gym")


def test_inspect_imports_nothing_heavy():
    heavy = {"z3", "sympy", "numba", "networkx", "flint", "hypothesis", "jinja2", "gymnasium", "ruamel"}
    code = f"import sys, exoverify.cli as c; c.main(['inspect', 'lamp', '--json']); print({heavy} & set(sys.modules))"
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert '"optimal_value": "189/100"' in out and out.endswith("set()\n")
