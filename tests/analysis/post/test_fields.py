"""Fields that are derived from the stress resultants."""

from dataclasses import replace

import numpy as np
import pytest

import thinwall as tw
from tests.models import STEEL, rectangle


@pytest.mark.parametrize("section", [tw.Strip, tw.LargeQuad, tw.Shell])
def test_a_hogging_moment_pulls_the_face_towards_the_normal(section):
    """Beam theory: a cantilever with nu = 0 has σ = N / t ± 6 M / t² all along, under an end pull and moment."""
    t, pull, moment = 0.02, 1e5, 1e3
    model = tw.Model(
        mesh=rectangle(2, 1, (2, 1)).mesh(),
        sections=[section(groups="plate", material=replace(STEEL, nu=0), thickness=t)],
        supports=[tw.Support(groups="left", type="clamped")],
        loads=[tw.LineLoad(groups="right", force=[pull, 0, 0], moment=[0, moment, 0])],
    )
    case = tw.solve(model)["load"]
    assert case.field("uz", [2, 0.5, 0]) < 0
    grid, membrane, bending = case.to_pyvista(), pull / t, 6 * moment / t**2
    assert np.asarray(grid["stress_top"][:, 0]) == pytest.approx(membrane + bending, rel=1e-3)
    assert np.asarray(grid["stress_bottom"][:, 0]) == pytest.approx(membrane - bending, rel=1e-3)
    assert np.asarray(grid["von_mises"]) == pytest.approx(membrane + bending, rel=1e-3)
