"""The girder examples, each against the same script in fine shells, which are an independent formulation."""

import runpy

import pytest

import thinwall as tw
from tests.models import ROOT

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize(
    ("name", "cells"), [("curved_box", 6), ("three_span_box", 4), ("twin_girders", 3), ("skew_ramp", 2)]
)
def test_example_agrees_with_shells(name, cells):
    path = EXAMPLES / name / "model.toml"
    results, shells = tw.solve(path), tw.solve(tw.load(path, {"element": "shell", "cells": cells}))
    assert not [note for note in results.notes if note.startswith("Warning")]
    for case in results:
        for probe, fields in results[case].probes.items():
            for field in {"uz", "N11", "axial_force"} & set(fields):
                assert fields[field] == pytest.approx(shells[case].probes[probe][field], rel=0.015), (case, probe)


def test_diaphragm_loses_its_effect_below_four_millimetres():
    """Sakai and Nakamura's figure 10; and at 2 cm, OpenSees and CalculiX (cases/mixed/box-one-diaphragm)."""
    deflections = runpy.run_path(str(EXAMPLES / "diaphragm_thickness/study.py"))["deflections"]
    thick, limit, thin = (deflections(thickness)[1] for thickness in (2.0, 0.4, 0.07))
    assert thick == pytest.approx(0.042071, rel=0.01)
    assert limit > 0.9 * thick > 2 * thin
