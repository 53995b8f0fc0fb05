"""Installs the family in docs/adding-an-element.md from that text, and holds it to the contract of every family."""

import re
import sys
import tomllib
from dataclasses import replace

import numpy as np
import pytest

import thinwall as tw
from tests.elements import test_contract as contract
from tests.models import ROOT
from thinwall.elements.registry import family
from thinwall.plugin.cli import main

PAGE = (ROOT / "docs" / "adding-an-element.md").read_text(encoding="utf-8")
MODULE, PROJECT, USE = re.findall(r"^```\w+\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    """The files that an installer would write."""
    project = tomllib.loads(PROJECT)["project"]
    ((group, entries),) = project["entry-points"].items()
    record = tmp_path / f"thinwall_rod-{project['version']}.dist-info"
    record.mkdir()
    (record / "METADATA").write_text(f"Name: {project['name']}\nVersion: {project['version']}\n")
    (record / "entry_points.txt").write_text(f"[{group}]\n" + "".join(f"{k} = {v}\n" for k, v in entries.items()))
    (tmp_path / "thinwall_rod.py").write_text(MODULE, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(contract.SPECIMENS, "rod", rods)
    yield
    family.cache_clear()
    sys.modules.pop("thinwall_rod", None)


def rods(material, placing):
    mesh, bar, support, tops = contract.truss(material, placing)
    section = family("rod").section(groups=bar.groups, material=material, area=bar.area)
    return mesh, section, support, np.array([tops[0], tops[1] / 2])  # the second is halfway up a rod


def example():
    names = {}
    exec(USE, names)
    return names["model"]


def test_the_example_prints_the_force_of_statics(capsys):
    """Two legs of slope 4 in 5 share 8000. Each shortens by N L / (0.8 E A), and the top sinks 5/4 of that."""
    model = example()
    assert float(capsys.readouterr().out) == pytest.approx(-5000)
    assert tw.solve(model)["load"].field("uz", [0, 0, 4]) == pytest.approx(-5000 * 5 / 1.6e8 * 5 / 4)


@pytest.mark.parametrize(
    "check",
    [
        contract.test_rigid_motions_store_no_energy,
        contract.test_reactions_balance_loads,
        contract.test_reciprocity,
        contract.test_frequencies_do_not_depend_on_the_placing,
    ],
)
def test_contract(check):
    check("rod")


@pytest.mark.parametrize("how", contract.OTHERWISE)
def test_placing(how):
    contract.test_turning_moving_and_rescaling_change_nothing("rod", how)


@pytest.mark.parametrize(
    "change",
    [
        {"analysis": tw.Buckling()},
        {"analysis": tw.Nonlinear(factors=[1])},
        {"loads": [tw.PointLoad(at=[0, 0, 4], moment=[1, 0, 0])]},
    ],
)
def test_what_it_leaves_out_is_refused_by_name(change):
    with pytest.raises(tw.InputError, match='"rod" does not support'):
        tw.solve(replace(example(), **change))


def test_the_command_finds_it_by_name(tmp_path, capsys):
    (tmp_path / "rod.inp").write_text("*NODE\n1, 0, 0, 0\n2, 2, 0, 0\n*ELEMENT, TYPE=T3D2, ELSET=tie\n1, 1, 2\n")
    (tmp_path / "model.toml").write_text(
        'mesh = "rod.inp"\nmaterials.m = {E = 100, nu = 0}\n'
        'sections = [{groups = "tie", element = "Rod", material = "m", area = 1}]\n'
        'supports = [{at = [0, 0, 0], type = "pinned"}]\n'
        'loads = [{type = "point", at = [2, 0, 0], force = [1, 0, 0]}]\n'
    )
    assert main(["run", str(tmp_path / "model.toml")]) == 0, capsys.readouterr().err
    assert "1 rods" in capsys.readouterr().out and (tmp_path / "results" / "load.vtu").exists()
