"""What every nonlinear nodal element must meet: a consistent tangent, objectivity, and the linear limit."""

from dataclasses import replace

import numpy as np
import pytest

import thinwall as tw
from tests.models import MeshBuilder
from thinwall.assembly.loads import assemble_loads
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.nonlinear import Configuration, PathSetting
from thinwall.linalg.rotations import rotation_matrix, skew
from thinwall.plugin.api import prepare

KINDS = ["quad", "triangle", "mixed", "quad8", "triangle6", "beam", "bar"]
RUBBERY = tw.Material(E=1e3, nu=0.3, density=1.0, thermal_expansion=1e-3)
YIELDING = replace(RUBBERY, yield_stress=20.0, hardening=30.0)


@pytest.fixture
def model(sheet):
    """A warped patch or a crooked member, under every kind of load."""

    def build(kind, material):
        loads = [tw.Gravity(acceleration=[1, -2, 3])]
        if kind in ("beam", "bar"):
            points = np.array([[0, 0, 0], [1, 0.1, 0], [2, 0.4, 0.2], [2.5, 1.5, 0]])
            mesh, point = MeshBuilder().curve("shell", points).mesh(), [0.4, 0.04, 0]
            springs = {"ux": 9.0, "uy": 8.0, "uz": 7.0}
            supports = [tw.Support(at=at.tolist(), stiffness=springs) for at in points[1:]]
            supports.append(tw.Support(at=[0, 0, 0], type="clamped"))
            shape = {"Iy": 4e-4, "Iz": 1e-4, "J": 2e-4, "offset": [0.05, -0.1], "shear_area_z": 0.04, "twist": 0.5}
            common = {"groups": ["shell"], "material": material, "area": 0.05}
            section = tw.Beam(**common, **shape) if kind == "beam" else tw.Bar(**common)
        else:
            mesh = sheet(lambda u, v: (2 * u, v + 0.2 * u, 0.3 * u * v - 0.4 * v * v), 2, 2, kind, jitter=0.2)
            supports = [tw.Support(groups=["left"], type="clamped")]
            section, point = tw.Shell(groups=["shell"], material=material, thickness=0.1), [0.6, 0.36, -0.009]
        loads += [
            tw.PointLoad(at=point, force=[0.1, 0.2, -0.1], moment=None if kind == "bar" else [0.02, -0.01, 0.03]),
            tw.Temperature(groups=["shell"], change=3.0, gradient=20.0),
        ]
        return tw.Model(mesh=mesh, sections=[section], supports=supports, loads=loads), point

    return build


def deformable(model, large=True, flawed=True, loaded=True):
    structure = Structure(prepare(model))
    (part,), loads = structure.parts, assemble_loads(structure)
    imperfection = 0.03 * np.sin(np.arange(part.dof_count) ** 2.0) if flawed else None
    forces, free_strains = ([entry[2] for entry in entries] * loaded for entries in (loads.forces, loads.free_strains))
    return part.deformable(PathSetting(large, imperfection, forces, free_strains))


def turned(body, vector):
    """The stress-free shape, turned rigidly."""
    part, imperfection = body.part, body.setting.imperfection
    points = part.dof_positions[:: part.dofs_per_node] + (
        0 if imperfection is None else imperfection.reshape(-1, part.dofs_per_node)[:, :3]
    )
    nodal = np.hstack([points @ rotation_matrix(vector).T - points + [1, 2, 3], np.tile(vector, (len(points), 1))])
    return Configuration.at_rest(part.dof_count, body.rotation_dofs).moved(
        nodal[:, : part.dofs_per_node].ravel(), body.rotation_dofs
    )


@pytest.mark.parametrize(("material", "large"), [(RUBBERY, True), (YIELDING, True), (YIELDING, False)])
@pytest.mark.parametrize("kind", KINDS)
def test_tangent_and_load_are_the_derivatives_of_the_residual(model, kind, material, large):
    body, random = deformable(model(kind, material)[0], large), np.random.default_rng(2)
    size, rotation_dofs, h = body.part.dof_count, body.rotation_dofs, 1e-7
    first = turned(body, np.array([4.0, -5, 3]) * large).moved(0.03 * random.normal(size=size), rotation_dofs, 1.0)
    history, state = body.respond(first, None).history, first.moved(0.05 * random.normal(size=size), rotation_dofs, 0.5)
    response, v = body.respond(state, history), random.normal(size=size)
    assert (response.yield_ratio > 1) == (material is YIELDING)

    def rate(step, more):
        ahead, behind = (
            body.respond(state.moved(s * step, rotation_dofs, s * more), history).residual for s in (h, -h)
        )
        return (ahead - behind) / (2 * h)

    tangent = response.tangent().toarray()
    expected, moments = tangent @ v, (response.residual + state.factor * body.fixed_load)[rotation_dofs]
    expected[rotation_dofs] -= 0.5 * (skew(moments) @ v[rotation_dofs, None])[..., 0]
    assert abs(tangent - tangent.T).max() < 1e-10 * abs(tangent).max()
    assert rate(v, 0) == pytest.approx(expected, abs=1e-7 * abs(expected).max())
    assert -rate(0 * v, 1) == pytest.approx(response.load, abs=1e-5 * abs(response.load).max())


@pytest.mark.parametrize("flawed", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_a_finite_rigid_rotation_strains_nothing(model, kind, flawed):
    body, vector = deformable(model(kind, YIELDING)[0], flawed=flawed, loaded=False), np.array([4.0, -5, 3])
    state = turned(body, vector)
    assert abs(body.respond(state, None).residual).max() < 1e-11
    if not flawed:
        cell_points = body.part.drawing().cell_points
        points, motion = body.part.geometry(cell_points).points, body.motion(state, cell_points)
        assert points + motion[:, :3] == pytest.approx(points @ rotation_matrix(vector).T + [1, 2, 3], abs=1e-12)
        assert motion[:, 3:] == pytest.approx(np.tile(vector * (kind != "bar"), (len(points), 1)), abs=1e-12)


@pytest.mark.parametrize(("geometry", "factor"), [("linear", 1.0), ("nonlinear", 1e-6)])
@pytest.mark.parametrize("kind", KINDS)
def test_small_loads_give_the_static_solution(model, kind, geometry, factor):
    static, point = model(kind, replace(RUBBERY, yield_stress=1e9))
    static = replace(static, probes=[tw.Probe(name="p", at=np.multiply(point, 1.2).tolist())])
    expected = tw.solve(static)["load"].probes["p"]
    found = tw.solve(replace(static, analysis=tw.Nonlinear(factors=[factor], geometry=geometry)))["step_1"].probes["p"]
    assert found.pop("plastic_strain") == 0
    assert {name: value / factor for name, value in found.items()} == pytest.approx(expected, rel=1e-3, abs=1e-5)


def test_linear_geometry_feels_an_imperfection_to_first_order(sheet):
    """A pinned strip with a bow w0 bends by w0 P / Pe; with nonlinear geometry by w0 P / (Pe - P)."""
    model = tw.Model(
        mesh=sheet(lambda u, v: (10 * u, v, 0), 8, 1),
        sections=[tw.Shell(groups=["shell"], material=tw.Material(E=1.2e6, nu=0.0), thickness=0.1)],
        supports=[tw.Support(groups=["left"], type="pinned"), tw.Support(groups=["right"], fix=["uz"])],
        loads=[tw.LineLoad(groups=["right"], force=[-(np.pi**2), 0, 0])],
    )
    for geometry, growth in (("linear", 0.5), ("nonlinear", 1.0)):
        keys = tw.Nonlinear(factors=[0.5], imperfection={"amplitude": 0.01}, geometry=geometry)
        step = tw.solve(replace(model, analysis=keys))["step_1"]
        assert step.field("uz", [5, 0.5, 0]) == pytest.approx(0.01 * growth, rel=2e-3)
