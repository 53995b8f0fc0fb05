"""What must hold for every kind of cell, on any mesh."""

import meshio
import numpy as np
import pytest

import thinwall as tw
from tests.models import STEEL, MeshBuilder
from thinwall.elements.protocol.loads import PartLoad, State
from thinwall.elements.protocol.points import CellPoints
from thinwall.elements.shell import FAMILY
from thinwall.model.frames import rigid_field
from thinwall.plugin.api import prepare

KINDS = ["quad", "triangle", "mixed", "quad8", "quad9", "triangle6"]
EDGES = ["left", "right", "bottom", "top"]
INSIDE = [[0.3, 0.2, 0], [1.4, 0.9, 0], [2, 1, 0], [0, 0.45, 0]]


def flat(u, v):
    return 2 * u, v, 0


def warped(u, v):
    return 2 * u + 0.2 * v * v, v, 0.4 * u * v + 0.2 * np.sin(2 * u)


def shell(thickness=0.01, **keys):
    return tw.Shell(groups=["shell"], material=STEEL, thickness=thickness, **keys)


def part_on(mesh):
    return FAMILY.build(prepare(tw.Model(mesh=mesh, sections=[shell()])))[0]


def scattered(part, count=40):
    random = np.random.default_rng(0)
    return CellPoints.at(random.integers(len(part.cells), size=count), *random.random((2, count)))


def fields(case, names, points=INSIDE):
    return np.array([case.field(name, points) for name in names.split()]).T


@pytest.mark.parametrize("kind", KINDS)
def test_only_rigid_motions_store_no_energy(sheet, kind):
    part = part_on(sheet(warped, 3, 2, kind, 0.2))
    stiffness, rigid, cell_points = part.stiffness().toarray(), part.rigid_motions(np.zeros(3)), scattered(part)
    assert abs(stiffness @ rigid).max() < 1e-12 * abs(stiffness).max()
    assert np.linalg.eigvalsh(stiffness)[6] > 1e-9 * abs(stiffness).max()
    expected = rigid_field(part.geometry(cell_points).points, np.zeros(3))
    assert part.motion(cell_points).apply(rigid) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("kind", ["quad", "triangle"])
def test_one_flat_cell_has_no_spurious_mode(kind):
    corners = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]][: 4 if kind == "quad" else 3]
    energies = np.linalg.eigvalsh(part_on(MeshBuilder().add("shell", [corners]).mesh()).stiffness().toarray())
    assert (energies < 1e-9 * energies.max()).sum() == 6


@pytest.mark.parametrize("kind", KINDS)
def test_membrane_patch(sheet, kind):
    tractions = {"right": [3, 1, 0], "left": [-3, -1, 0], "top": [1, -2, 0], "bottom": [-1, 2, 0]}
    loads = [tw.LineLoad(groups=[name], force=force) for name, force in tractions.items()]
    case = tw.solve(tw.Model(mesh=sheet(flat, 3, 3, kind, 0.3), sections=[shell()], loads=loads))["load"]
    assert fields(case, "N11 N22 N12") == pytest.approx(np.tile([3, -2, 1], (4, 1)), rel=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_membrane_patch_against_held_edges(sheet, kind):
    model = tw.Model(
        mesh=sheet(flat, 3, 3, kind, 0.3),
        sections=[shell()],
        supports=[tw.Support(groups=["left"], fix=["ux"]), tw.Support(groups=["top", "bottom"], fix=["uy"])],
        loads=[tw.Displacement(groups=["right"], values={"ux": 2e-6})],
    )
    expected = 210e9 * 0.01 / 0.91 * 1e-6 * np.array([1, 0.3, 0])
    assert fields(tw.solve(model)["load"], "N11 N22 N12") == pytest.approx(np.tile(expected, (4, 1)), abs=1e-5)


@pytest.mark.parametrize("thickness", [1e-3, 0.5])
@pytest.mark.parametrize("kind", KINDS)
def test_bending_patch(sheet, kind, thickness):
    moments = {"right": [-1, 3, 0], "left": [1, -3, 0], "top": [2, 1, 0], "bottom": [-2, -1, 0]}
    loads = [tw.LineLoad(groups=[name], moment=moment) for name, moment in moments.items()]
    case = tw.solve(tw.Model(mesh=sheet(flat, 3, 3, kind, 0.3), sections=[shell(thickness)], loads=loads))["load"]
    assert fields(case, "M11 M22 M12 Q1 Q2") == pytest.approx(np.tile([3, -2, 1, 0, 0], (4, 1)), abs=1e-6)


@pytest.mark.parametrize("kind", ["mixed", "triangle6"])
def test_the_three_uses_of_an_operator_agree(sheet, kind):
    part, random = part_on(sheet(warped, 3, 3, kind, 0.2)), np.random.default_rng(0)
    cell_points, dof_values = scattered(part), random.normal(size=(part.dof_count, 2))
    for operator in (part.motion(cell_points), part.resultants(cell_points)):
        values = operator.apply(dof_values)
        weights = random.normal(size=(len(cell_points), 2, values.shape[1]))
        expected = weights @ values
        assert operator.matrix(weights) @ dof_values == pytest.approx(expected.reshape(-1, 2), rel=1e-7)
        assert operator.adjoint(weights[:, 0]) @ dof_values == pytest.approx(expected[:, 0].sum(axis=0), rel=1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_a_load_does_the_work_that_the_motion_says(sheet, kind):
    part = part_on(sheet(warped, 3, 3, kind, 0.2))
    cell_points, forces = scattered(part), np.random.default_rng(0).normal(size=(40, 6))
    loading = part.load(PartLoad(0, cell_points, part.geometry(cell_points).points, forces))
    assert loading.vector == pytest.approx(part.motion(cell_points).adjoint(forces))


@pytest.mark.parametrize("kind", ["quad8", "triangle6"])
def test_a_first_order_beam_on_a_second_order_side_is_refused(sheet, kind):
    mesh = sheet(flat, 2, 2, kind)
    sections = [shell(), tw.Beam(groups=["left"], material=STEEL, area=1, Iy=1, Iz=1, J=1)]
    assert FAMILY.build(prepare(tw.Model(mesh=mesh, sections=sections)))[0].sides.on_members.sum() == 4
    mesh.cells[1] = meshio.CellBlock("line", mesh.cells[1].data[:, :2])
    with pytest.raises(tw.InputError, match="middle node"):
        FAMILY.build(prepare(tw.Model(mesh=mesh, sections=sections)))


@pytest.mark.parametrize("kind", KINDS)
def test_a_side_moves_with_its_own_nodes_alone(sheet, kind):
    part = part_on(sheet(warped, 2, 2, kind, 0.2))
    for side, ends in enumerate(part.mesh.sides(2, part.cells[-1:])[0]):
        cell_points = CellPoints.on_sides(np.array(len(part.cells) - 1), np.array(side), np.linspace(0, 1, 8))
        used = part.motion(cell_points).matrix(np.tile(np.eye(6), (8, 1, 1))).indices
        assert set(ends) <= set(part.dof_nodes[used])
        assert len(set(part.dof_nodes[used])) <= (3 if kind[-1].isdigit() else 2)


@pytest.mark.parametrize("kind", KINDS)
def test_mass_and_prestress_are_exact_for_rigid_motions(sheet, kind):
    """A 2 × 1 plate: its mass, its inertia about the y axis, and ∫ N11 w,x² for a unit slope."""
    part = part_on(sheet(flat, 3, 2, kind, 0.2))
    rigid, mass = part.rigid_motions(np.zeros(3)), 7850 * 0.01 * 2
    inertias = np.diag(rigid.T @ part.mass() @ rigid)
    assert inertias[[2, 4]] == pytest.approx([mass, mass * (4 / 3 + 0.01**2 / 12)])
    stretch = np.where(np.arange(part.dof_count) % 6 == 0, part.dof_positions[:, 0], 0)
    assert rigid[:, 4] @ part.geometric_stiffness(State(stretch)) @ rigid[:, 4] == pytest.approx(2 * 210e7 / 0.91)


@pytest.mark.parametrize("kind", ["quad", "triangle"])
def test_turning_the_model_and_changing_its_units_changes_nothing(sheet, kind):
    def result(turn, scale):
        mesh = sheet(warped, 4, 3, kind, 0.2)
        mesh.points = scale * mesh.points @ turn.T
        material = tw.Material(E=210e9 / scale**2, nu=0.3)
        model = tw.Model(
            mesh=mesh,
            sections=[tw.Shell(groups=["shell"], material=material, thickness=0.01 * scale, axis=turn[:, 0])],
            supports=[tw.Support(groups=["left"], type="clamped")],
            loads=[tw.LineLoad(groups=["right"], force=turn @ [1, 2, 3] / scale)],
        )
        point = scale * turn @ warped(0.6, 0.4)
        return fields(tw.solve(model)["load"], "N12 M11 Q1", point) * [scale, 1, scale]

    turn = np.linalg.qr([[1, 2, 3], [-2, 1, 0.5], [0.3, -1, 2]])[0]
    assert result(turn * np.linalg.det(turn), 1000) == pytest.approx(result(np.eye(3), 1), rel=1e-6)


@pytest.mark.parametrize("kind", ["mixed", "quad8"])
def test_temperature(sheet, kind):
    """Free, a plate expands and curls without stress. Clamped, it has N = -E t α T / (1 - ν), and M likewise."""
    keys = {"mesh": sheet(flat, 3, 3, kind, 0.3), "sections": [shell()]}
    keys["loads"] = [tw.Temperature(groups=["shell"], change=10, gradient=100)]
    free = tw.solve(tw.Model(**keys))["load"]
    assert fields(free, "N11 N12 M22 Q1") == pytest.approx(0, abs=1e-4)
    assert np.diff(free.field("ux", [[0, 0.5, 0], [2, 0.5, 0]])) == pytest.approx(2 * 1.2e-4)
    assert np.diff(free.field("uz", [[0, 0, 0], [1, 0, 0], [2, 0, 0]]), 2) == pytest.approx(-1.2e-3)
    held = tw.solve(tw.Model(**keys, supports=[tw.Support(groups=EDGES, type="clamped")]))["load"]
    expected = -210e9 * 1.2e-5 / 0.7 * np.array([10 * 0.01, 100 * 0.01**3 / 12])
    assert fields(held, "N22 M11") == pytest.approx(np.tile(expected, (4, 1)))


@pytest.mark.parametrize(
    ("corners", "fault"),
    [
        ([[0, 0, 0], [1, 0, 0], [0.2, 0.2, 0], [0, 1, 0]], "not convex"),
        ([[0, 0, 0], [1, 0, 0], [2, 0, 0]], "no area"),
    ],
)
def test_a_bad_cell_is_named(corners, fault):
    with pytest.raises(tw.InputError, match=f"cell .* {fault}"):
        part_on(MeshBuilder().add("shell", [corners]).mesh())
