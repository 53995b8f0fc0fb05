"""The public interface has real types, although its names are imported lazily."""

import ast
import re
from pathlib import Path

import pytest

import thinwall as tw
from tests.models import ROOT
from tests.needs import need_module

SCRIPT = Path(__file__).with_name("users_script.py")


def test_a_type_checker_sees_the_names_that_a_program_gets():
    tree = ast.parse(Path(tw.__file__).read_text(encoding="utf-8"))
    (branch,) = [node for node in tree.body if isinstance(node, ast.If)]
    for_checkers = {alias.asname: statement.module for statement in branch.body for alias in statement.names}
    assert for_checkers == tw._HOME | {"shapes": "thinwall.plugin"}


def test_the_sound_half_of_the_script_makes_valid_records(monkeypatch):
    class Solved(Exception):
        pass

    def solve(model, tolerance):
        raise Solved(model)

    names = {}
    exec(SCRIPT.read_text(encoding="utf-8"), names)
    monkeypatch.setattr("thinwall.plugin.api.solve", solve)
    with pytest.raises(Solved) as stop:
        names["sound"]()
    assert stop.value.args[0].analysis.control.probe == "top"


@pytest.mark.slow
def test_mypy_passes_a_sound_script_and_rejects_each_mistake(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    report, _, _ = need_module("mypy.api").run([str(SCRIPT), "--cache-dir", str(tmp_path), "--follow-imports=silent"])
    found = {(int(line), code) for line, code in re.findall(r":(\d+): error: .*\[([\w-]+)\]$", report, re.MULTILINE)}
    lines = enumerate(SCRIPT.read_text(encoding="utf-8").splitlines(), 1)
    assert found == {(number, line.rpartition("  # ")[2]) for number, line in lines if "  # " in line}, report
