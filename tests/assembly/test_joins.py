"""Joins between families. The source is the patch test: a uniform state must cross any join unchanged."""

import numpy as np
import pytest

import thinwall as tw
from tests.models import STEEL, MeshBuilder, along, girder


def halves(rows_left, rows_right):
    """Two unit squares side by side, each with its own number of rows."""

    def grid(start, rows):
        x, y = np.meshgrid(np.linspace(start, start + 1, 4), np.linspace(0, 1, rows + 1), indexing="ij")
        return np.stack([x, y, 0 * x], axis=-1)

    left, right = grid(0, rows_left), grid(1, rows_right)
    return MeshBuilder().grid("a", left).grid("b", right).curve("left", left[0]).curve("right", right[-1]).mesh()


def pulled_and_bent(mesh, first, second):
    keys = {tw.Strip: {"sweep": {"direction": (1, 0, 0)}}}
    material = tw.Material(E=STEEL.E, nu=0)
    sections = [
        kind(groups=name, material=material, thickness=0.02, **keys.get(kind, {}))
        for name, kind in zip("ab", (first, second))
    ]
    load = tw.LineLoad(groups="right", force=(1e4, 0, 0), moment=(0, 50, 0))
    return tw.solve(
        tw.Model(mesh=mesh, sections=sections, supports=[tw.Support(groups="left", type="clamped")], loads=[load])
    )


@pytest.mark.parametrize(
    ("first", "second", "rows"),
    [
        (tw.Strip, tw.Shell, (3, 3)),
        (tw.Strip, tw.LargeQuad, (2, 2)),
        (tw.LargeQuad, tw.Shell, (2, 2)),
        (tw.LargeQuad, tw.Shell, (1, 4)),
        (tw.LargeQuad, tw.Shell, (2, 5)),
    ],
)
def test_uniform_pull_and_bending_cross_a_join(first, second, rows):
    results = pulled_and_bent(halves(*rows), first, second)
    points = [(0.4, 0.3, 0), (0.95, 0.6, 0), (1.05, 0.45, 0), (1.7, 0.8, 0)]
    assert results["load"].field("N11", points) == pytest.approx(1e4, rel=2e-3)
    assert results["load"].field("M11", points) == pytest.approx(50, rel=2e-3)
    assert results["load"].field("ry", (2, 0.5, 0)) == pytest.approx(50 * 2 * 12 / STEEL.E / 0.02**3, rel=1e-4)
    assert not [note for note in results.notes if note.startswith("Warning")]


def test_shells_that_do_not_share_their_nodes_are_a_crack():
    results = pulled_and_bent(halves(2, 3), tw.Shell, tw.Shell)
    assert any("3 nodes lie on the edge" in note and "crack" in note for note in results.notes)


def test_thin_plate_cannot_ripple_past_a_beam_on_few_cells():
    """Three stiff beams carry the plate: by beam theory, the middle of them sinks alike on 4 cells and on 32."""

    def sag(layers, radius=None):
        stations = np.linspace(0, 6, layers + 1)
        mesh = girder({"plate": [((-1, 0), (0, 0)), ((0, 0), (1, 0))]}, stations, radius)
        for x in (-1, 0, 1):
            mesh.curve("beams", along(x, stations, 0, radius))
        beam = tw.Beam(groups="beams", material=STEEL, area=4e-3, Iy=6e-5, Iz=2e-6, J=1e-6)
        model = tw.Model(
            mesh=mesh.mesh(),
            sections=[tw.Strip(groups="plate", material=STEEL, thickness=0.015, knots=32), beam],
            supports=[tw.Support(groups=["start", "end"], type="diaphragm")],
            loads=[tw.SurfaceLoad(groups="plate", force=(0, 0, -2e3))],
        )
        results = tw.solve(model)
        return results["load"].field("uz", along(0, 3, 0, radius)), results.notes

    assert sag(4)[0] == pytest.approx(sag(32)[0], rel=0.01)
    assert any("Use more layers" in note for note in sag(4, radius=10)[1])
