"""What every element family must satisfy, whatever its theory: the laws of mechanics are the source."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import thinwall as tw
from tests.models import MeshBuilder, along, box, girder
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.points import CellPoints
from thinwall.elements.registry import BUILT_IN
from thinwall.model.frames import rigid_field
from thinwall.plugin.api import prepare

WALLS = ["top", "bottom", "webs"]


@dataclass(frozen=True)
class Placing:
    """A model turned, moved, and measured in other units of length."""

    turn: np.ndarray
    shift: np.ndarray
    scale: float

    def point(self, point):
        return self.scale * np.asarray(point) @ self.turn.T + self.shift

    def vector(self, vector):
        return self.turn @ vector


def turn(seed):
    matrix = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0]
    return matrix * np.linalg.det(matrix)


AS_DRAWN = Placing(np.eye(3), np.zeros(3), 1.0)
OTHERWISE = {
    "turned": Placing(turn(3), np.zeros(3), 1.0),
    "moved": Placing(np.eye(3), np.array([310.0, -75.0, 12.0]), 1.0),
    "in millimetres": Placing(np.eye(3), np.zeros(3), 1000.0),
}


def plated(kind, radius, support, layers=4, rows=1, **keys):
    def specimen(material, placing):
        section = kind(groups=WALLS, material=material, thickness=0.04 * placing.scale, **keys)
        points = along(np.array([0.2, 0.5]), np.array([2.3, 4.1]), np.array([0.8, 0.3]), radius)
        return girder(box(1, 0.8), np.linspace(0, 6, layers + 1), radius, rows), section, support, points

    return specimen


def member(kind, sizes):
    def specimen(material, placing):
        nodes = along(0, np.linspace(0, 6, 9), 0, 10)
        keys = {name: value * placing.scale**power for name, (value, power) in sizes.items()}
        section = kind(groups="girder", material=material, up=placing.vector([0, 0, 1.0]), **keys)
        mesh = MeshBuilder().curve("girder", nodes).point("start", nodes[0]).point("end", nodes[-1])
        return mesh, section, "clamped", nodes[[2, 5]]

    return specimen


def truss(material, placing):
    feet, tops = np.array([[0, 0, 0], [3, 0, 0], [1, 2, 0.0]]), np.array([[1, 0.5, 2], [2, 1, 2.5]])
    mesh = MeshBuilder().add("bars", [[foot, top] for foot in feet for top in tops] + [tops])
    mesh.add("start", feet[:1, None]).add("end", feet[1:, None])
    return mesh, tw.Bar(groups="bars", material=material, area=1e-3 * placing.scale**2), "pinned", tops


def panel(material, placing):
    grid = along(0, np.linspace(0, 2, 7)[:, None], np.linspace(0, 3, 5), 5)
    mesh = MeshBuilder().grid("panel", grid).curve("start", grid[0]).curve("start", grid[-1])
    mesh.curve("end", grid[:, 0]).curve("end", grid[:, -1])
    section = tw.CylinderPanel(groups="panel", material=material, thickness=0.04 * placing.scale)
    return mesh, section, "diaphragm", along(0, np.array([0.7, 1.3]), np.array([1.1, 1.9]), 5)


SPECIMENS = {
    "strip, Fourier": plated(tw.Strip, 10, "diaphragm"),
    "strip, splines": plated(tw.Strip, 10, "clamped"),
    "strip, straight": plated(tw.Strip, None, "clamped"),
    "large-quad": plated(tw.LargeQuad, None, "clamped", layers=2),
    "shell": plated(tw.Shell, 10, "clamped", layers=8, rows=2),
    "beam": member(tw.Beam, {"area": (0.02, 2), "Iy": (3e-4, 4), "Iz": (2e-4, 4), "J": (1e-4, 4)}),
    "bar": truss,
    "box-beam": member(
        tw.BoxBeam, {"width": (0.4, 1), "height": (0.3, 1), "flange_thickness": (0.02, 1), "web_thickness": (0.02, 1)}
    ),
    "cylinder-panel": panel,
}
# Splines and series only approach the sine and cosine that a rigid motion of an arc needs.
TOLERANCE = {"strip, Fourier": 1e-5, "strip, splines": 1e-5, "cylinder-panel": 1e-4}
each_family = pytest.mark.parametrize("name", SPECIMENS)


def build(name, placing=AS_DRAWN):
    """The model, its two points, and the force at each: the cases a and b. The case g is gravity."""
    material = tw.Material(E=210e9 / placing.scale**2, nu=0.3, density=7850 / placing.scale**4)
    builder, section, support, points = SPECIMENS[name](material, placing)
    forces, gravity = np.array([[3e3, 0, -8e3], [-5e3, 0, 2e3]]), np.array([1.0, 0, -9.81])
    if support == "diaphragm":  # radial and axial, since the ends leave the slide along the arc free
        forces = np.array([[*point[:2], 0 if name == "cylinder-panel" else -20] for point in points]) * 300
        gravity = np.array([1.0, 0.2, 0] if name == "cylinder-panel" else [0, 0, -9.81])
    mesh, points, forces = builder.mesh(), placing.point(points), forces @ placing.turn.T
    mesh.points = placing.point(mesh.points)
    loads = [tw.PointLoad(case=case, at=at, force=force) for case, at, force in zip("ab", points, forces)]
    if name != "cylinder-panel":  # which takes no load along its surface
        loads.append(tw.Gravity(case="g", acceleration=placing.vector(gravity) * placing.scale))
    supports = [tw.Support(groups=["start", "end"], type=support)]
    return tw.Model(mesh=mesh, sections=[section], supports=supports, loads=loads), points, forces


def displacements(case, points):
    return np.stack([case.field(name, points) for name in ("ux", "uy", "uz")], axis=-1)


def test_every_family_has_a_specimen():
    assert {build(name)[0].sections[0].element for name in SPECIMENS} == set(BUILT_IN)


@pytest.mark.parametrize("name", [name for name in SPECIMENS if name not in ("strip, Fourier", "cylinder-panel")])
def test_rigid_motions_store_no_energy(name):
    """A series between diaphragms has no rigid motions but the slide, which the next test covers."""
    (part,) = Structure(prepare(build(name, OTHERWISE["turned"])[0])).parts
    centre = np.array([1.0, 2.0, 3.0])
    K, rigid = part.stiffness(), part.rigid_motions(centre)
    assert abs(rigid.T @ (K @ rigid)).max() < 1e-12 * (abs(rigid).T @ (abs(K) @ abs(rigid))).max()
    cell_points = CellPoints.at(np.arange(len(part.cells)), 0.3, 0.6 * (part.dim - 1))
    expected = rigid_field(part.geometry(cell_points).points, centre)
    assert part.motion(cell_points).apply(rigid)[:, :3] == pytest.approx(expected[:, :3], abs=2e-6)


def test_slide_between_diaphragms_stores_no_energy():
    (part,) = Structure(prepare(build("strip, Fourier")[0])).parts
    K, slide = part.stiffness(), part.rigid_motions(np.zeros(3))[:, 5]
    assert abs(K @ slide).max() < 1e-11 * (abs(K) @ abs(slide)).max()


@each_family
def test_reactions_balance_loads(name):
    for case in tw.solve(build(name, OTHERWISE["turned"])[0]).to_dict()["cases"].values():
        load = np.array(list(case["load"].values()))
        held = np.sum([list(force.values()) for force in case["reactions"].values()], axis=0)
        assert held == pytest.approx(-load, abs=TOLERANCE.get(name, 1e-8) * abs(load).max())


@each_family
def test_reciprocity(name):
    model, points, forces = build(name)
    results = tw.solve(model)
    a_on_b, b_on_a = (
        displacements(results["a"], points[1]) @ forces[1],
        displacements(results["b"], points[0]) @ forces[0],
    )
    assert a_on_b == pytest.approx(b_on_a, rel=1e-4 if name in ("large-quad", "cylinder-panel") else 1e-7)


@each_family
@pytest.mark.parametrize("how", OTHERWISE)
def test_turning_moving_and_rescaling_change_nothing(name, how):
    placing = OTHERWISE[how]
    (model, points, _), (other_model, other_points, _) = build(name), build(name, placing)
    drawn, placed = tw.solve(model), tw.solve(other_model)
    for case in drawn:
        expected = displacements(drawn[case], points) @ placing.turn.T * placing.scale
        assert displacements(placed[case], other_points) == pytest.approx(expected, abs=1e-6 * abs(expected).max())
    plate = model.sections[0].dim == 2
    field, factor = ("von_mises", placing.scale**-2) if plate else ("axial_force", 1)
    gauge = points[1] + [0, 0, 0.13] if plate else (points[1] + (points[0] if name == "bar" else points[1])) / 2
    expected = drawn["a"].field(field, gauge) * factor
    assert placed["a"].field(field, placing.point(gauge)) == pytest.approx(expected, rel=1e-4)


@each_family
def test_frequencies_do_not_depend_on_the_placing(name):
    def frequencies(placing):
        model = replace(build(name, placing)[0], loads=[], analysis=tw.Modal(modes=3))
        return [mode["frequency"] for mode in tw.solve(model).to_dict()["modes"]]

    assert frequencies(Placing(turn(5), np.array([4e3, 0, 1e3]), 1000.0)) == pytest.approx(
        frequencies(AS_DRAWN), rel=1e-6
    )
