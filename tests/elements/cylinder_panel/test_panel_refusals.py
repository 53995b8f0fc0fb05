"""What a series on one rectangle cannot take is refused, with the cure."""

import numpy as np
import pytest

import thinwall as tw
from tests.models import STEEL, MeshBuilder, rectangle


def refused(model, cause):
    with pytest.raises(tw.InputError, match=f'{cause}.*Use element = "shell"'):
        tw.solve(model)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda p: p + 0.1 * p[..., [1, 0, 0]] * [1, 0, 0], "rectangle|cylinder"),
        (lambda p: p * (1 + 0.1 * p[..., :1] * [0, 1, 1]), "neither flat nor"),
        (lambda p: p * [1, 1, 0] + p[..., 1:2] ** 4 * [0, 0, 0.1], "neither flat nor"),
        (lambda p: p[:, ::4] * [1, 1, 5], "folds"),
    ],
    ids=["skew", "cone", "not circular", "folded"],
)
def test_other_shapes(shape, change, cause):
    panel = shape(3, 2, 4)
    refused(panel.model(mesh=panel.builder(change(panel.grid())).mesh()), cause)


def test_a_hole_a_closed_cylinder_and_triangles(shape):
    panel = shape(3, 2)
    p = panel.grid()
    holed = MeshBuilder().grid("panel", p[:2]).grid("panel", p[2:]).grid("panel", p[1:3, :3]).grid("panel", p[1:3, 4:])
    refused(panel.model(None, None, mesh=holed.mesh()), "not one rectangle")
    pipe = MeshBuilder().grid("panel", shape(3, 2 * np.pi, 1).grid((2, 24)))
    refused(panel.model(None, None, mesh=pipe.mesh()), "(closes on itself|not one rectangle)")
    refused(panel.model(None, None, mesh=MeshBuilder().add("panel", [p[[0, 1, 1], [0, 0, 1]]]).mesh()), "triangles")


@pytest.mark.parametrize(
    ("support", "cause"),
    [
        ({"groups": ["piece"], "type": "clamped"}, "only a part of an edge"),
        ({"groups": ["inner"], "type": "pinned"}, "not along an edge"),
        ({"groups": ["start"], "fix": ["uz"]}, "turns against the panel"),
        ({"groups": ["panel"], "fix": ["ux"]}, "holds an area"),
        ({"at": (1, 0, 4), "fix": ["uz"]}, "point support"),
    ],
)
def test_supports(shape, support, cause):
    panel = shape(3, 2, 4)
    mesh = panel.builder().curve("piece", panel.grid()[0, :3]).curve("inner", panel.grid()[2]).mesh()
    refused(panel.model(None, mesh=mesh, supports=[tw.Support(**support)]), cause)


def test_joins_steps_and_partial_heat(shape):
    panel = shape(3, 2, 4)
    mesh = MeshBuilder().grid("panel", panel.grid()[:3]).grid("rest", panel.grid()[2:]).mesh()

    def model(element, thickness, **keys):
        rest = element(groups=["rest"], material=STEEL, thickness=thickness)
        return panel.model(None, None, mesh=mesh, sections=[*panel.model().sections, rest], **keys)

    refused(model(tw.Shell, 0.02), "joined to another element")
    refused(model(tw.CylinderPanel, 0.03), "they differ")
    refused(model(tw.CylinderPanel, 0.02, loads=[tw.Temperature(groups=["rest"], change=1)]), "only a part")


def test_askew_orthotropy_and_too_many_terms(shape):
    material = tw.Material(E1=2e9, E2=1e9, nu12=0.3, G12=5e8)
    refused(shape(3, 2).model(section={"material": material, "axis": (1, 1, 0)}), "askew")
    refused(shape(30, 2, 1, 0.002).model(analysis=tw.Nonlinear(factors=[1])), "terms")


def test_donnell_needs_a_held_end(shape):
    with pytest.raises(tw.InputError, match='theory = "flugge"'):
        tw.solve(shape(3, 2, 4).model(None, "pinned", section={"theory": "donnell"}))


def test_springs_whose_stiff_direction_changes_along_an_edge():
    mesh = rectangle(2, 2, (2, 2)).curve("first", [[0, 0, 0], [1, 0, 0]]).curve("second", [[1, 0, 0], [2, 0, 0]])
    along_x = tw.Frame(origin=[0, 0, -5], axis=[1, 0, 0])
    supports = [
        tw.Support(groups=["left", "right", "top"], type="diaphragm"),
        tw.Support(groups="first", stiffness={"ux": 1e3, "uz": 1e8}),
        tw.Support(groups="second", stiffness={"ur": 1e3, "ua": 1e8}, frame=along_x),
    ]
    section = tw.CylinderPanel(groups="plate", material=STEEL, thickness=0.02)
    load = tw.SurfaceLoad(groups="plate", pressure=1e3)
    refused(tw.Model(mesh=mesh.mesh(), sections=[section], supports=supports, loads=[load]), "only a part of an edge")
