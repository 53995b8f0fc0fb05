"""The shell deck, run in CalculiX, against closed forms and the published values of the shell cases."""

import re
import subprocess

import numpy as np
import pytest

from tests.needs import need_programs
from thinwall.assembly.context import build_context
from thinwall.io.export.shell_deck import deck_text, shell_model
from thinwall.io.meshes import read_mesh
from thinwall.io.meshes.from_meshio import from_meshio
from thinwall.io.model.reader import read_model
from thinwall.model.errors import InputError

PLATE = """DefineConstant[ quads = 1 ];
Point(1) = {0, 0, 0}; Point(2) = {0, 2, 0}; Line(1) = {1, 2}; Transfinite Curve{1} = quads ? 9 : 21;
If (quads) out[] = Extrude {2, 0, 0} { Curve{1}; Layers{8}; Recombine; };
Else out[] = Extrude {2, 0, 0} { Curve{1}; Layers{20}; }; EndIf
Physical Surface("plate") = {out[1]}; Physical Curve("root") = {1}; Physical Curve("edges") = {1, out[{0, 2, 3}]};
"""
ROOF = """Point(1) = {0, 0, 0}; Point(2) = {0, 0, 25}; Point(3) = {0, 25 * Sin(2 * Pi / 9), 25 * Cos(2 * Pi / 9)};
Circle(1) = {2, 1, 3}; Transfinite Curve{1} = 9; out[] = Extrude {25, 0, 0} { Curve{1}; Layers{8}; Recombine; };
Physical Surface("plate") = {out[1]}; Physical Curve("end") = {1};
Physical Curve("middle") = {out[0]}; Physical Curve("crown") = {out[3]};
"""
MODEL = """mesh = "model.geo"
materials.m = {E = 1e9, nu = 0.3}
sections = [{groups = ["plate"], element = "shell", material = "m", thickness = 0.02}]
supports = [{groups = ["edges"], type = "simple"}]
loads = [{type = "surface", groups = ["plate"], force = [0, 0, -10]}]
probes = [{name = "p", at = [1, 1, 0]}]
"""
D = 1e9 * 0.02**3 / (12 * (1 - 0.3**2))


@pytest.fixture
def shells(tmp_path):
    def build(script=PLATE, **overrides):
        (tmp_path / "model.geo").write_text(script)
        (tmp_path / "model.toml").write_text(MODEL)
        model = read_model(tmp_path / "model.toml", overrides)
        mesh = read_mesh(tmp_path / "model.geo", model.parameters, second_order=True, notes=[])
        return shell_model(build_context(model, from_meshio(mesh, []), []))

    return build


@pytest.fixture
def calculix(tmp_path):
    need_programs("ccx")

    def run(shells):
        """For each step: uz at the node nearest to the probe, and the first support's force along z."""
        (tmp_path / "job.inp").write_text(deck_text(shells))
        output = subprocess.run(["ccx", "job"], cwd=tmp_path, capture_output=True, text=True, check=True).stdout
        assert "*ERROR" not in output
        text = (tmp_path / "job.dat").read_text()
        node = 1 + np.linalg.norm(shells.cells.mesh.points - shells.model.probes[0].at, axis=1).argmin()
        patterns = rf"\n +{node} +\S+ +\S+ +(\S+)", r"total force .* SUPPORT0_.*\s+\S+ +\S+ +(\S+)"
        return [np.array(re.findall(pattern, text), float) for pattern in patterns]

    return run


@pytest.mark.parametrize("quads", [1, 0])
def test_simply_supported_plate_with_a_combination(shells, calculix, quads):
    """Navier: w = 0.00406235 q a⁴ / D. CalculiX's shells also deform in shear, which frees the edges' twist."""
    w, reaction = calculix(shells(quads=quads, combinations={"twice": {"load": 2.0}}))
    assert w == pytest.approx(-0.00406235 * 10 * 16 / D * np.array([1, 2]), rel=0.02)
    assert reaction == pytest.approx([40, 80], rel=1e-4)


def test_orthotropic_cantilever_bends_with_the_modulus_along_it(shells, calculix):
    """With nu = 0 the plate is a beam: w = q L⁴ / (8 E I), where direction 2 lies along the span."""
    material = {"E1": 1e9, "E2": 4e9, "nu12": 0.0, "G12": 5e8}
    changes = {"materials.m": material, "sections[0].axis": [0, 1, 0], "probes[0].at": [2, 1, 0]}
    w, _ = calculix(shells(supports=[{"groups": ["root"], "type": "clamped"}], **changes))
    assert w == pytest.approx([-10 * 16 / (8 * 4e9 * 0.02**3 / 12)], rel=2e-3)


def test_symmetry_on_a_curved_edge(shells, calculix):
    """The Scordelis-Lo roof: 0.3024 at the middle of the free edge (MacNeal and Harder)."""
    supports = [
        {"groups": ["end"], "type": "diaphragm"},
        {"groups": ["middle"], "type": "symmetry", "normal": [1, 0, 0]},
        {"groups": ["crown"], "type": "symmetry", "normal": [0, 1, 0]},
    ]
    changes = {"materials.m": {"E": 4.32e8, "nu": 0.0}, "sections[0].thickness": 0.25, "loads[0].force": [0, 0, -90]}
    w, _ = calculix(shells(ROOF, supports=supports, **changes, **{"probes[0].at": [25, 16.06969, 19.15111]}))
    assert w == pytest.approx([-0.3024], rel=0.01)


def test_an_orthotropic_strip_keeps_its_sweep_as_direction_1(shells):
    section = {
        "groups": ["plate"],
        "element": "strip",
        "material": "m",
        "thickness": 0.02,
        "sweep": {"direction": [0, 1, 0]},
    }
    deck = deck_text(shells(sections=[section], **{"materials.m": {"E1": 1e9, "E2": 4e9, "nu12": 0.0, "G12": 5e8}}))
    directions = np.array([line.split(",")[:3] for line in re.findall(r"ORIENTATION, NAME=CELL.*\n(.*)", deck)], float)
    assert abs(directions) == pytest.approx(np.tile([0, 1, 0], (64, 1)), abs=1e-9)


def test_springs_and_a_patch_load_keep_their_totals(shells):
    patch = {"min": [0.1, 0.3, -1], "max": [0.8, 1.6, 1]}
    model = shells(supports=[{"groups": ["plate"], "stiffness": {"uz": 5.0}}], **{"loads[0].within": patch})
    bed = [spring.stiffness for spring in model.springs if spring.support == "plate"]
    assert min(bed) > 0 and sum(bed) == pytest.approx(5 * 4) and model.free_motions == 3
    fz, points = model.loads["load"][:, 2], model.cells.mesh.points[model.nodes]
    assert fz.sum() == pytest.approx(-10 * 0.7 * 1.3) and fz @ points / fz.sum() == pytest.approx([0.45, 0.95, 0])


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"loads[0].force": [1, 0, 0]}, "mechanism"),
        ({"loads": [{"type": "temperature", "groups": ["plate"], "change": 1.0}]}, "no temperature loads"),
        ({"supports": [{"at": [0.3, 0.3, 0], "type": "clamped"}]}, "holds nodes only"),
        ({"supports": [{"groups": ["edges"], "stiffness": {"uz": 1.0, "rx": 1.0}}]}, "rotational springs"),
    ],
)
def test_what_a_deck_cannot_say_is_refused(shells, changes, message):
    with pytest.raises(InputError, match=message):
        deck_text(shells(**changes))
