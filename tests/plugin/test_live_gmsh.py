"""A model taken from a running Gmsh, and the results given back to it as views."""

from dataclasses import replace

import numpy as np
import pytest

import thinwall as tw
from tests.models import STEEL
from thinwall import shapes

D = 210e9 * 0.01**3 / (12 * (1 - 0.3**2))


@pytest.fixture
def plate(gmsh):
    shapes.add_skew_deck([1], 1)
    gmsh.model.mesh.generate(2)
    return tw.Model(
        mesh=gmsh.model,
        sections=[tw.LargeQuad(groups="deck", material=STEEL, thickness=0.01)],
        supports=[tw.Support(groups=["supports", "left", "right"], type="simple")],
        loads=[tw.SurfaceLoad(groups="deck", force=[0, 0, -1e3])],
        combinations={"twice": {"load": 2}},
    )


def state(gmsh, file):
    gmsh.write(str(file))  # every option that differs from its default
    options = [
        line for line in file.read_text().splitlines() if not line.startswith(("View[", "PostProcessing.NbViews"))
    ]
    nodes = [array.tolist() for array in gmsh.model.mesh.getNodes()]
    return options, nodes, gmsh.model.list(), gmsh.model.getCurrent(), gmsh.model.getPhysicalGroups()


def test_views_hold_naviers_values_and_nothing_else_changes(gmsh, plate, tmp_path):
    """Navier: w = 0.00406235 q a⁴ / D and M = 0.0478864 q a² at the centre."""
    own = gmsh.view.add("the user's")
    before = state(gmsh, tmp_path / "state.opt")
    tags = tw.solve(plate).to_gmsh("displacement", "m11")
    assert state(gmsh, tmp_path / "state.opt") == before and list(gmsh.view.getTags()) == [own, *tags]
    names = [gmsh.view.option.getString(tag, "Name") for tag in tags]
    assert names == ["load: displacement", "load: M11", "twice: displacement", "twice: M11"]
    assert gmsh.view.probe(tags[0], 0.5, 0.5, 0)[0] == pytest.approx([0, 0, -4.06235 / D], rel=1e-4)
    assert gmsh.view.probe(tags[3], 0.5, 0.5, 0)[0] == pytest.approx([-2 * 47.8864], rel=1e-3)


def test_modes_are_the_steps_of_one_view(gmsh, plate):
    """Of a square plate's first four modes, only the first moves its centre."""
    [tag] = tw.solve(replace(plate, analysis=tw.Modal(modes=4))).to_gmsh("uz")
    centre = abs(gmsh.view.probe(tag, 0.5, 0.5, 0)[0])
    assert centre == pytest.approx([2 / np.sqrt(78.5), 0, 0, 0], abs=1e-3)  # of unit modal mass


def test_members_appear_only_in_the_views_of_fields_that_they_have(gmsh, plate):
    beam = tw.Beam(groups="left", material=STEEL, area=1e-3, Iy=1e-6, Iz=1e-6, J=1e-6)
    results = tw.solve(replace(plate, sections=[*plate.sections, beam], combinations={}))
    kinds = [gmsh.view.getListData(tag)[0] for tag in results.to_gmsh("displacement", "M11", "axial_force")]
    assert kinds == [["VL", "VQ"], ["SQ"], ["SL"]]


def test_mistakes_name_their_cure(gmsh, plate):
    results = tw.solve(plate)
    with pytest.raises(tw.InputError, match='Did you mean "von_mises"'):
        results.to_gmsh("uz", "vonmises")
    assert not len(gmsh.view.getTags())
    gmsh.model.mesh.clear()
    with pytest.raises(tw.InputError, match=r"generate\(2\)"):
        tw.solve(plate)
    gmsh.finalize()
    with pytest.raises(tw.InputError, match="initialize"):
        results.to_gmsh()
