"""Box beams at finite rotations, and their modes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import jv

import thinwall as tw
from tests.elements.box_beam.boxes import (
    AREA,
    CLAMP,
    IY,
    IZ,
    TF,
    TW,
    B,
    E,
    G,
    H,
    helix,
    line,
    model,
    section,
    solve,
    tip,
)
from tests.models import STEEL
from thinwall.assembly.loads import assemble_loads
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.nonlinear import Configuration, PathSetting
from thinwall.linalg.rotations import rotation_matrix
from thinwall.plugin.api import prepare

BENDING = E * (IY + B * TF**3 / 6)
PINS = [tw.Support(groups=["start", "end"], type="diaphragm"), tw.Support(groups=["start"], fix=["ux"])]


def twisted_helix(theory="shear", loaded=True, imperfect=False):
    """A pre-twisted helix with a force on a wall, a moment and a change of temperature."""
    points = helix(6, 1.2, 2, 5)
    tangent = np.array([0, 7.2, 2]) / np.hypot(7.2, 2)
    corner = points[0] + [-B / 2, 0, 0] + np.cross(tangent, [-1, 0, 0]) * H / 2
    loads = [tw.PointLoad(at=corner, force=[3e7, -2e7, 1e7]), tip(moment=[1e6, 2e6, -1e6])]
    loads.append(tw.Temperature(groups=["girder"], change=300, gradient=500))
    structure = Structure(prepare(model(points, loads, sections=[section(twist=0.7, theory=theory)])))
    given, part = assemble_loads(structure), structure.parts[0]
    imperfection = 0.01 * np.random.default_rng(1).normal(size=part.dof_count) if imperfect else None
    forces, free_strains = ([entry[2] for entry in entries] * loaded for entries in (given.forces, given.free_strains))
    return part.deformable(PathSetting(True, imperfection, forces, free_strains))


def turned_rigidly(deformable, vector):
    part, increment = deformable.part, np.zeros(deformable.part.dof_count)
    moving = np.unique(part.girders.numbering.dofs.reshape(-1, 8)[:, :3], axis=0)
    increment[moving] = part.dof_positions[moving[:, 0]] @ (rotation_matrix(vector) - np.eye(3)).T + [1, 2, 3]
    increment[deformable.rotation_dofs] = vector
    return Configuration.at_rest(part.dof_count, deformable.rotation_dofs).moved(increment, deformable.rotation_dofs)


@pytest.mark.parametrize("angle", [1.0, np.pi, 2 * np.pi, 9.0])
def test_a_rigid_rotation_stores_no_energy(angle):
    deformable = twisted_helix(loaded=False)
    state = turned_rigidly(deformable, angle * np.array([2, -1, 2]) / 3)
    assert abs(deformable.respond(state, None).residual).max() < 1e-12 * E * AREA
    forces = deformable.resultants(state, None, deformable.part.drawing().cell_points)[:, :7]
    assert abs(forces).max() < 1e-12 * E * AREA


@pytest.mark.parametrize(("theory", "imperfect"), [("shear", False), ("shear", True), ("classical", False)])
def test_the_tangent_matches_differences(theory, imperfect):
    deformable, random = twisted_helix(theory, imperfect=imperfect), np.random.default_rng(0)
    rotation_dofs, size = deformable.rotation_dofs, deformable.part.dof_count
    state = turned_rigidly(deformable, np.array([1.0, 2.0, -2.2])).moved(
        0.03 * random.normal(size=size), rotation_dofs, 0.8
    )
    response, step, direction = deformable.respond(state, None), 1e-7, random.normal(size=size)

    def difference(increment, load):
        ahead, behind = (state.moved(side * increment, rotation_dofs, side * load) for side in (step, -step))
        return (deformable.respond(ahead, None).residual - deformable.respond(behind, None).residual) / (2 * step)

    tangent = response.tangent()
    assert abs(tangent - tangent.T).max() < 1e-12 * abs(tangent).max()
    exact, moments = tangent @ direction, (response.residual + state.factor * deformable.fixed_load)[rotation_dofs]
    exact[rotation_dofs] -= np.cross(moments, direction[rotation_dofs]) / 2
    assert difference(direction, 0) == pytest.approx(exact, abs=2e-8 * abs(exact).max())
    step = 1e-3
    assert difference(0 * direction, 1) == pytest.approx(-response.load, abs=1e-7 * abs(response.load).max())


def test_rolls_up_twice():
    """An end moment gives a circle of radius E I / M."""
    length, turns = 600.0, [0.5, 1, 1.25, 2]
    load = tip(moment=[0, -2 * np.pi * BENDING / length, 0])
    results = solve(line(length, 12), [load], analysis=tw.Nonlinear(factors=turns))
    for step, angle in zip(results.values(), 2 * np.pi * np.array(turns)):
        exact = np.array([np.sin(angle) / angle - 1, (1 - np.cos(angle)) / angle]) * length
        assert [step.field(name, [length, 0, 0]) for name in ("ux", "uz")] == pytest.approx(exact, abs=2e-4 * length)
        assert step.field("ry", [length, 0, 0]) == pytest.approx(-angle, rel=2e-4)


def test_winds_into_a_helix():
    """With equal bending stiffnesses, the tangent circles about a fixed end moment at the rate |M| / E I."""
    length, square = 400.0, section(width=0.4, height=0.4, flange_thickness=0.03, web_thickness=0.03)
    axis, angle = np.array([0.6, 0, 0.8]), 4.0
    moment = angle * E * (2 / 3 * 0.4**3 * 0.03 + 0.4 * 0.03**3 / 6) / length * axis
    step = solve(line(length, 8), [tip(moment=moment)], sections=[square], analysis=tw.Nonlinear(factors=[1]))["step_1"]
    across = np.array([1, 0, 0]) - axis[0] * axis
    end = axis[0] * axis + (np.sin(angle) * across + (1 - np.cos(angle)) * np.cross(axis, across)) / angle
    moves = [step.field(name, [length, 0, 0]) for name in ("ux", "uy", "uz")]
    assert moves == pytest.approx((end - [1, 0, 0]) * length, abs=1e-3 * length)


@pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
def test_a_small_load_gives_the_linear_fields(geometry):
    loads = [tw.PointLoad(at=[20.3, 0, 0.2], force=[0, 0, 0.1]), tip([0.1, 0.2, -0.3])]
    loads.append(tw.Temperature(groups=["girder"], change=1e-4))
    points, supports = helix(20, -1.0, 0, 8)[::-1], [CLAMP, tw.Support(groups=["end"], fix=["ux"])]
    given = model(
        points, loads, supports, probes=[tw.Probe(name="p", at=[20.3 * np.cos(0.4), -20.3 * np.sin(0.4), 0.1])]
    )
    linear = tw.solve(given)["load"].probes["p"]
    found = tw.solve(replace(given, analysis=tw.Nonlinear(factors=[1], geometry=geometry)))["step_1"].probes["p"]
    assert found == pytest.approx(linear, rel=1e-4, abs=1e-16)


def test_a_load_on_the_top_flange_buckles_sooner():
    """Prandtl's P = 16.94 √(E Iz G J) / L², with the twist θ = √x J¼(16.94 x² / 16) for x from 0 to 1 at midspan.

    By Rayleigh's quotient, a height a lowers it by the share P a θ(1)² / (2 ∫ G J θ'² ds).
    """
    b, h, t, length = 0.1, 0.6, 0.03 / 2, 12.0
    deep = section(width=b, height=h, flange_thickness=t, web_thickness=t)
    lateral = E * (h * t * b**2 / 2 + t * b**3 / 6 + h * t**3 / 6)
    torsion = G * (2 * b**2 * h**2 * t / (b + h) + 2 * (b + h) * t**3 / 3)
    supports = [*PINS, tw.Support(groups=["girder"], fix=["distortion"])]

    def factor(height):
        load = tw.PointLoad(at=[length / 2, 0, height], force=[0, 0, -1])
        return solve(line(length, 2), [load], supports, [deep], analysis=tw.Buckling(modes=1)).to_dict()["modes"][0][
            "factor"
        ]

    centre = factor(0)
    assert centre == pytest.approx(16.94 * (lateral * torsion) ** 0.5 / length**2, rel=0.01)
    x = np.linspace(0, 1, 200)
    twist = np.sqrt(x) * jv(0.25, 16.94 / 16 * x**2)
    shift = centre * h / 2 * twist[-1] ** 2 / (8 * torsion / length * (np.diff(twist) ** 2 / x[1]).sum())
    assert (factor(-h / 2) - factor(h / 2)) / (2 * centre) == pytest.approx(shift, rel=0.01)


def test_buckling_tells_where_a_wall_would_buckle_first():
    results = solve(line(40, 2), [tip([-1e5, 0, 0])], PINS, analysis=tw.Buckling(modes=1))
    plate = 4 * np.pi**2 * E / (12 * 0.91) * (TF / B) ** 2 * AREA / 1e5
    assert any(f"about the factor {plate:.3g}" in note for note in results.notes)


def test_frequencies_of_a_slender_span():
    results = solve(line(100, 1), [], PINS, analysis=tw.Modal(modes=2))
    stiffness = np.array([BENDING, E * (IZ + H * TW**3 / 6)])
    exact = np.pi / (2 * 100**2) * np.sqrt(stiffness / (7850 * AREA))
    assert [mode["frequency"] for mode in results.to_dict()["modes"]] == pytest.approx(exact, rel=5e-4)


def test_a_yield_stress_is_refused():
    plastic = section(material=replace(STEEL, yield_stress=355e6))
    with pytest.raises(tw.InputError, match='does not yield.*"shell"'):
        solve(line(10, 2), [tip([0, 0, 1])], sections=[plastic], analysis=tw.Nonlinear(factors=[1]))
