"""examples/diaphragm_spacing leads to the choice that its README makes."""

import csv

import numpy as np
import pytest

from tests.models import ROOT
from thinwall.plugin.cli import main


def test_seven_bays_are_the_fewest_that_meet_both_limits(tmp_path):
    model = ROOT / "examples/diaphragm_spacing/model.toml"
    arguments = ["--vary", "bays=5,7", "--set", "diagrams=[]", "--jobs", "1", "--out", str(tmp_path)]
    assert main(["sweep", str(model), *arguments]) == 0
    with (tmp_path / "sweep.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    ratio, stress, moment = (
        [float(row[path]) for row in rows]
        for path in (
            "cases.service.cuts.midspan.split.distortion_ratio",
            "envelopes.probes.inner_corner.von_mises.max",
            "cases.tandem.cuts.midspan.mx",
        )
    )
    assert ratio[1] < 0.1 < ratio[0] and stress[1] < 250e6 < stress[0]
    # Statics, whatever the diaphragms: P (r tan(a/2) - the mean distance of the patch from midspan) / 2.
    assert moment == pytest.approx([600e3 * (98.5 * np.tan(0.24) - 0.4) / 2] * 2, rel=1e-4)
