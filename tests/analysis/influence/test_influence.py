"""Influence surfaces against a static solve for each position, on the same structure."""

from dataclasses import replace

import meshio
import numpy as np
import pytest

import thinwall as tw
from tests.analysis.bridges import beam, box_girder, down, slab
from thinwall.analysis.influence.responses import all_responses
from thinwall.analysis.influence.surfaces import UNIT_WEIGHT, InfluenceSurfaces
from thinwall.analysis.post.probes import locate_probes
from thinwall.analysis.static import case_tables, prepare_cuts, solve_statics
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.plugin.api import prepare


def slab_case(element):
    supports = [tw.Support(groups=["left"], type="clamped"), tw.Support(groups=["right"], type="simple")]
    supports.append(tw.Support(at=[6, 3, 0], stiffness={"uz": 1e7}))
    cuts = [
        tw.Cut(name=name, at=[3.1, 2, 0], normal=[1, 0.1, 0], groups=[name] * (name != "all"))
        for name in ("all", "near")
    ]
    model = slab(element, supports, probes=[tw.Probe(name="p", at=[4.3, 1.2, 0], axis=[1, 1, 0])], cuts=cuts)
    return model, [[5.1, 0.8, 0], [1.2, 1.3, 0], [5.4, 3.3, 0]]


def tilted_case(element):
    """A weight then stretches the plate too."""
    model, points = slab_case(element)
    turn = np.array([[1, 0, 0], [0, 0.8, 0.6], [0, -0.6, 0.8]])
    model.mesh.points = model.mesh.points @ turn
    probes, cuts = ([replace(own, at=own.at @ turn) for own in table] for table in (model.probes, model.cuts))
    return replace(model, supports=model.supports[:2], probes=probes, cuts=cuts), points @ turn


def beam_case(element):
    probe, cut = tw.Probe(name="p", at=[0, 7, 0]), tw.Cut(name="c", at=[0, 12, 0], normal=[0, 1, 0])
    wall = [1.5, 8, 0.75] if element == "box-beam" else [0, 8, 0]
    return beam([30, 20], element, probes=[probe], cuts=[cut]), [wall, [0, 6, 0], [0, 41, 0]]


def curved_case(_):
    """Its turn about the centre of curvature is free, and the series has no knots."""
    at = [60 * np.cos(0.2), 60 * np.sin(0.2), 0]
    cut = tw.Cut(name="c", at=at, normal=np.cross([0, 0, 1], at))
    model = box_girder(20, radius=60, probes=[tw.Probe(name="p", at=at)], cuts=[cut])
    return model, [[61 * np.cos(angle), 61 * np.sin(angle), 1.5] for angle in (0.1, 0.25)]


@pytest.mark.parametrize(
    ("case", "element"),
    [
        *((slab_case, element) for element in ("strip", "shell", "large-quad")),
        *((beam_case, element) for element in ("beam", "box-beam")),
        (tilted_case, "large-quad"),
        (curved_case, "strip"),
    ],
)
def test_the_adjoint_gives_what_the_load_does(case, element):
    model, points = case(element)
    structure = Structure(prepare(replace(model, loads=[down(at, case=str(k)) for k, at in enumerate(points)])))
    system, probe_points = System(structure), locate_probes(structure, model.probes)
    cuts = prepare_cuts(system)
    response_sets = all_responses(system, probe_points, cuts)
    cases = case_tables(solve_statics(system), probe_points, cuts)
    surfaces, located = InfluenceSurfaces(system, response_sets), structure.locate(np.array(points, float)).first()
    values = surfaces.responses_to(0, located.cell_points, np.tile(UNIT_WEIGHT, (len(points), 1)))
    for responses, columns in zip(response_sets, surfaces.columns):
        tables = [case[responses.kind][responses.name] for case in cases.values()]
        direct = np.array([[table[name] for name in responses.fields] for table in tables])
        kinds = np.array([name[0] for name in responses.fields])
        sizes = np.array([abs(direct[:, kinds == kind]).max() for kind in kinds]) + 1e-12
        assert values[:, columns] / sizes == pytest.approx(direct / sizes, abs=2e-3), responses.name


def test_a_surface_is_written_as_vtk(tmp_path):
    """Müller-Breslau's line for the middle reaction of two equal spans: ξ (3 - ξ²) / 2."""
    results = tw.solve(beam([20, 20], analysis=tw.Influence(responses=["reactions.S1.fz"])))
    results.write(tmp_path)
    surface = meshio.read(tmp_path / "influence-reactions.s1.fz.vtu")
    xi = 1 - abs(surface.points[:, 1] - 20) / 20
    assert surface.point_data["influence"].ravel() == pytest.approx(xi * (3 - xi**2) / 2, abs=1e-5)
    assert results.to_dict()["influence"]["reactions"]["s1"]["fz"]["at_max"] == pytest.approx([0, 20, 0])
    assert "s1 max" in results.summary()


@pytest.mark.parametrize("analysis", [tw.Influence(), tw.Traffic()])
def test_a_series_solution_is_refused_before_it_is_solved(analysis, monkeypatch):
    monkeypatch.setattr(System, "__init__", lambda *_: pytest.fail("the stiffness was formed"))
    lanes = [tw.Lane(name="a", path=[[0, 2, 0], [8, 2, 0]], uniform=1)]
    edges = [tw.Support(groups=["left", "right", "bottom", "top"], type="simple")]
    with pytest.raises(tw.InputError, match="does not support influence surfaces"):
        tw.solve(slab("cylinder-panel", edges, lanes=lanes, analysis=analysis))
