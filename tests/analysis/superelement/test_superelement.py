"""Superelements against beam theory and against the whole model, and their files read back by other programs."""

import csv
import json
import os
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import mmread

import thinwall as tw
from tests.models import STEEL, MeshBuilder, box, girder, rectangle
from tests.needs import lacking
from thinwall.analysis.superelement.condensation import condense
from thinwall.model.frames import rigid_field
from thinwall.plugin.api import prepare

SURFACES = {"strip": tw.Strip, "large-quad": tw.LargeQuad, "shell": tw.Shell}
WEIGHT = tw.Gravity(acceleration=[0, 0, -10])


def condensed(model, nodes=(), rigid=(), part=()):
    return condense(prepare(model), nodes, rigid, part)


def rigid_motions(element):
    return rigid_field(element.points, np.zeros(3))[element.nodes, element.components]


def beam_matrices(L):
    """For w and θy at both ends of a beam along x: the stiffness for EI = 1, and the consistent load for q = 1."""
    K = [
        [12, -6 * L, -12, -6 * L],
        [-6 * L, 4 * L**2, 6 * L, 2 * L**2],
        [-12, 6 * L, 12, 6 * L],
        [-6 * L, 2 * L**2, 6 * L, 4 * L**2],
    ]
    return np.array(K) / L**3, np.array([L / 2, -(L**2) / 12, L / 2, L**2 / 12])


@pytest.mark.parametrize("element", SURFACES)
def test_a_plate_between_rigid_ends_is_a_beam(element):
    """With nu = 0 it bends as one."""
    material = tw.Material(E=12e6, nu=0, density=100)
    section = SURFACES[element](groups="plate", material=material, thickness=0.01)
    model = tw.Model(
        mesh=rectangle(4, 1, (24, 2) if element == "shell" else (2, 1)).mesh(), sections=[section], loads=[WEIGHT]
    )
    found, (stiffness, load), bending = condensed(model, rigid=["left", "right"]), beam_matrices(4), [2, 4, 8, 10]
    assert found.stiffness[np.ix_(bending, bending)] == pytest.approx(stiffness, rel=1e-3)
    assert found.stiffness[0, [0, 6]] == pytest.approx([3e4, -3e4])
    assert found.loads["load"][bending] == pytest.approx(-10 * load, rel=5e-3)
    assert found.mass[2, bending] == pytest.approx(4 / 420 * np.array([156, -22 * 4, 54, 13 * 4]), rel=0.01)


@pytest.mark.parametrize("element", SURFACES)
@pytest.mark.parametrize("kept", ["nodes", "rigid"])
def test_a_free_box_keeps_its_rigid_motions_its_mass_and_its_weight(element, kept):
    radius = None if element == "large-quad" else 20
    mesh = girder(box(2, 1), np.linspace(0, 8, 5 if radius else 2), radius).mesh()
    section = SURFACES[element](groups=["top", "bottom", "webs"], material=STEEL, thickness=0.02)
    found = condensed(tw.Model(mesh=mesh, sections=[section], loads=[WEIGHT]), **{kept: ["start", "end"]})
    rigid, scale, mass = rigid_motions(found), np.sqrt(found.stiffness.diagonal()), 8 * 6 * 0.02 * 7850
    assert abs(found.stiffness @ rigid).max() < 1e-7 * abs(found.stiffness).max()
    assert (np.linalg.eigvalsh(found.stiffness / np.outer(scale, scale)) < 1e-8).sum() == 6
    assert (rigid.T @ found.mass @ rigid)[:3, :3] == pytest.approx(
        mass * np.eye(3), abs=2e-3 * mass
    )  # flat shells are chords
    assert found.loads["load"] @ rigid[:, :3] == pytest.approx([0, 0, -10 * mass], abs=2e-2 * mass)


@pytest.mark.parametrize("element, tolerance", [("shell", 2e-3), ("strip", 0.01), ("large-quad", 0.01)])
def test_two_parts_put_together_again_are_the_whole(element, tolerance):
    """Not exactly: along the cut they move only as its nodes allow."""
    x, y = np.meshgrid(np.linspace(0, 4, 5), np.linspace(0, 2, 5), indexing="ij")
    p = np.stack([x, y, 0 * x], axis=-1)
    mesh = (
        MeshBuilder().grid("near", p[:3]).grid("far", p[2:]).curve("root", p[0]).curve("cut", p[2]).curve("tip", p[4])
    )
    sweep = {"sweep": {"direction": [1, 0, 0]}} if element == "strip" else {}
    model = tw.Model(
        mesh=mesh.mesh(),
        sections=[SURFACES[element](groups=["near", "far"], material=STEEL, thickness=0.02, **sweep)],
        supports=[tw.Support(groups="root", type="clamped"), tw.Support(groups="tip", stiffness={"uz": 1e4})],
        loads=[
            WEIGHT,
            tw.PointLoad(at=[3, 0, 0], force=[0, 0, -5e3]),
            tw.LineLoad(groups="tip", force=[1e6, 0, 0]),
            tw.SurfaceLoad(groups=["near", "far"], pressure=2e3, within=tw.Box(min=[0, 0, 0], max=[1, 1, 0])),
        ],
    )
    near, far = (condensed(model, ["cut"], part=[part]) for part in ("near", "far"))
    assert (near.nodes == far.nodes).all() and (near.components == far.components).all()
    moved = np.linalg.solve(near.stiffness + far.stiffness, near.loads["load"] + far.loads["load"])
    whole = tw.solve(model)["load"]
    for component, field in ((0, "ux"), (2, "uz"), (4, "ry")):
        assert moved[near.components == component] == pytest.approx(whole.field(field, near.points), rel=tolerance)


@pytest.mark.parametrize("element", SURFACES)
def test_a_cut_may_end_on_supports_that_the_other_model_repeats(element):
    """Navier's square plate in two halves: w = 0.00406235 q a⁴ / D."""
    x, y = np.meshgrid(*[np.linspace(0, 1, 17 if element == "shell" else 5)] * 2, indexing="ij")
    p, middle = np.stack([x, y, 0 * x], axis=-1), len(x) // 2
    mesh = MeshBuilder().grid("near", p[: middle + 1]).grid("far", p[middle:]).curve("cut", p[middle])
    mesh = mesh.curve("edges", p[0]).curve("edges", p[-1]).curve("edges", p[:, 0]).curve("edges", p[:, -1])
    sweep = {"sweep": {"direction": [1, 0, 0]}} if element == "strip" else {}
    model = tw.Model(
        mesh=mesh.mesh(),
        sections=[
            SURFACES[element](groups=["near", "far"], material=tw.Material(E=12e9, nu=0), thickness=1e-3, **sweep)
        ],
        supports=[tw.Support(groups="edges", type="simple")],
        loads=[tw.SurfaceLoad(groups=["near", "far"], force=[0, 0, 1])],
    )
    near, far = (condensed(model, ["cut"], part=[part]) for part in ("near", "far"))
    y = near.points[near.nodes, 1]
    free = (near.components == 3) | (np.isin(near.components, [2, 4]) & (y > 0) & (y < 1))
    w = np.linalg.solve(
        (near.stiffness + far.stiffness)[np.ix_(free, free)], (near.loads["load"] + far.loads["load"])[free]
    )
    assert w[(near.components[free] == 2) & (y[free] == 0.5)] == pytest.approx([0.00406235], rel=0.01)


def test_points_keep_rotations_on_beams_only():
    line = (
        MeshBuilder().curve("member", [[0, 0, 0], [1, 0, 0], [3, 0, 0]]).add("ends", [[[0, 0, 0]], [[3, 0, 0]]]).mesh()
    )
    beam = tw.Beam(groups="member", material=tw.Material(E=1, nu=0), area=1, Iy=1, Iz=1, J=1)
    found = condensed(tw.Model(mesh=line, sections=[beam]), ["ends"])
    assert found.stiffness[np.ix_([2, 4, 8, 10], [2, 4, 8, 10])] == pytest.approx(beam_matrices(3)[0])
    assert found.mass is None and not found.loads
    plate = tw.Model(
        mesh=rectangle(1, 1).mesh(), sections=[tw.LargeQuad(groups="plate", material=STEEL, thickness=0.01)]
    )
    found = condensed(plate, ["corners"])
    # A force at one corner twists the plate uniformly: P = 2 D (1 - nu) w / (a b).
    assert found.components.tolist() == [0, 1, 2] * 4
    assert found.stiffness[2, 2] == pytest.approx(210e9 * 0.01**3 / (6 * 1.3), rel=1e-4)


def test_a_support_that_reaches_a_retained_node_is_reported():
    section = tw.Shell(groups="plate", material=STEEL, thickness=0.01)
    supports = [tw.Support(groups="bottom", type="pinned"), tw.Support(groups="left", type="simple")]
    context = prepare(tw.Model(mesh=rectangle(2, 1, (4, 2)).mesh(), sections=[section], supports=supports))
    condense(context, ["left"], [])
    assert any('"left" lies on the retained nodes' in note for note in context.notes)
    assert any('"bottom" reaches the retained nodes at [0, 0, 0].' in note for note in context.notes)


def test_edges_that_cannot_follow_their_nodes_are_refused():
    strip = tw.Strip(groups="plate", material=STEEL, thickness=0.01, sweep={"direction": [1, 0, 0]}, knots=2)
    model = tw.Model(mesh=rectangle(8, 1, (32, 1)).mesh(), sections=[strip])
    with pytest.raises(tw.InputError, match="cannot follow"):
        condensed(model, ["top"])
    assert len(condensed(replace(model, mesh=rectangle(8, 1, (32, 1)).mesh()), rigid=["top"]).nodes) == 6


@pytest.fixture
def exported(starter, command):
    def export(name):
        command("export", starter, starter.with_name(name), "--rigid", "start", "end", "--first-node", 901)
        return starter.with_name(name)

    return export


@pytest.fixture
def expected(starter):
    return condensed(tw.load(starter), rigid=["start", "end"])


def test_matrix_market_is_read_by_scipy(exported, expected):
    file = exported("part.mtx")
    assert mmread(file) == pytest.approx(expected.stiffness, rel=1e-12)
    assert mmread(file.with_name("part_mass.mtx")) == pytest.approx(expected.mass, rel=1e-12)
    assert (
        pytest.approx(np.array(list(expected.loads.values())), rel=1e-12) == mmread(file.with_name("part_loads.mtx")).T
    )
    rows = list(csv.DictReader(file.with_name("part_unknowns.csv").read_text().splitlines()))
    assert [rows[8][key] for key in ("row", "node", "component", "group")] == ["9", "902", "uz", "end"]


def test_abaqus_files_hold_one_triangle_and_a_load_for_each_case(exported, expected):
    file = exported("part.inp")
    blocks = {head: body for head, *body in (text.strip().splitlines() for text in file.read_text().split("\n*"))}
    for name, matrix in (("KTW", expected.stiffness), ("MTW", expected.mass)):
        terms, found = np.loadtxt(blocks[f"MATRIX INPUT, NAME={name}"], delimiter=","), np.zeros((12, 12))
        np.add.at(found, tuple((6 * (terms[:, [0, 2]] - 901) + terms[:, [1, 3]] - 1).astype(int).T), terms[:, 4])
        assert found == pytest.approx(np.tril(matrix), rel=1e-11)
    assert "MATRIX ASSEMBLE, STIFFNESS=KTW, MASS=MTW" in blocks
    load = np.loadtxt(file.with_name("part_uls.inp"), delimiter=",", comments="*")
    assert load[:, 2] == pytest.approx(expected.loads["uls"], rel=1e-11)


READ_DMIG = """
import json, sys
from pyNastran.bdf.bdf import read_bdf
deck = read_bdf(sys.argv[1], punch=True, debug=None)
found = {name: card.get_matrix(is_sparse=False, apply_symmetry=True)[0].tolist() for name, card in deck.dmig.items()}
found["unknowns"] = [list(map(int, key)) for key in deck.dmig["KTW"].get_matrix(is_sparse=False)[1].values()]
found["points"] = [deck.nodes[number].xyz.tolist() for number in sorted(deck.nodes)]
found["uls"] = [value for card in deck.loads[903] for value in (card.mag * card.xyz).tolist()]
print(json.dumps(found))
"""


def test_dmig_is_read_by_pynastran(exported, expected):
    python = os.environ.get("THINWALL_NASTRAN_PYTHON")
    if not python:
        lacking("THINWALL_NASTRAN_PYTHON names no Python that has pyNastran")
    output = subprocess.run([python, "-c", READ_DMIG, exported("part.bdf")], capture_output=True, text=True)
    assert not output.returncode, output.stderr
    found = json.loads(output.stdout.splitlines()[-1])
    assert found["unknowns"] == [[node, component] for node in (901, 902) for component in range(1, 7)]
    wanted = {"KTW": expected.stiffness, "MTW": expected.mass, "points": expected.points, "uls": expected.loads["uls"]}
    for name, values in wanted.items():
        assert np.array(found[name]) == pytest.approx(values, rel=1e-9, abs=1e-9), name


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["part.txt", "--rigid", "start"], "names no format"),
        (["part.bdf"], "add --nodes or --rigid"),
        (["part.bdf", "--nodes", "strat"], 'Did you mean "start"'),
        (["part.bdf", "--nodes", "top"], "holds surfaces"),
        (["part.bdf", "--rigid", "start", "top"], "touches another"),
        (["part.bdf", "--rigid", "start", "--refine", "1"], "--refine is for shell decks"),
        (["part.inp", "--part", "top"], "are for superelements"),
        (["part.bdf", "--rigid", "start", "--first-node", "0"], "must be from 1"),
    ],
)
def test_bad_requests_write_nothing(starter, command, arguments, message):
    assert message in command("export", starter, starter.with_name(arguments[0]), *arguments[1:], status=2)
    assert len(list(starter.parent.iterdir())) == 2
