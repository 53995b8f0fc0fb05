"""Shells in whole structures: in place of strips, and beside a large quadrilateral."""

import tomllib

import numpy as np
import pytest

import thinwall as tw
from tests.models import CASES, STEEL, MeshBuilder


@pytest.mark.parametrize(
    ("case", "refine", "tolerance"),
    [("strips/curved-i-girder", 1, 0.005), ("strips/curved-box", 2, 0.005), ("mixed/twin-i-girders", 1, 0.01)],
)
def test_a_curved_girder_on_diaphragms_deflects_as_its_strips_do(case, refine, tolerance):
    """Each expected.toml names its source. The ends must stay free to turn, though the webs are facets."""
    path = CASES / case / "model.toml"
    sections = tomllib.loads(path.read_text(encoding="utf-8"))["sections"]
    changes = {f"sections[{i}].element": "shell" for i, table in enumerate(sections) if table["element"] == "strip"}
    probes = tw.solve(tw.load(path, changes | {"parameters.refine": refine}))["load"].probes
    values = tomllib.loads(path.with_name("expected.toml").read_text(encoding="utf-8"))["values"]
    expected = {row["path"].split(".")[-2]: row["value"] for row in values if row["path"].endswith(".uz")}
    assert len(expected) >= 2
    assert {name: probes[name]["uz"] for name in expected} == pytest.approx(expected, rel=tolerance)


def test_small_cells_hang_along_a_large_quadrilateral():
    """One panel beside 4 × 4 cells, in uniform tension across their common edge."""
    x, y = np.meshgrid(np.linspace(1, 2, 5), np.linspace(0, 1, 5), indexing="ij")
    p = np.stack([x, y, 0 * x], axis=-1)
    mesh = MeshBuilder().add("panel", [[[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]]).grid("cells", p)
    plate = {"material": STEEL, "thickness": 0.01}
    model = tw.Model(
        mesh=mesh.curve("left", [[0, 0, 0], [0, 1, 0]]).curve("right", p[-1]).mesh(),
        sections=[tw.LargeQuad(groups=["panel"], **plate), tw.Shell(groups=["cells"], **plate)],
        supports=[tw.Support(groups=["left"], fix=["ux"])],
        loads=[tw.LineLoad(groups=["right"], force=[1, 0, 0])],
    )
    assert tw.solve(model)["load"].field("N11", [[0.9, 0.3, 0], [1.1, 0.3, 0], [1.1, 1, 0]]) == pytest.approx(1)
