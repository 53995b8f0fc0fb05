"""No result has moved since it was recorded. See snapshots.py."""

import pytest

from tests.regression.snapshots import VALUES, differences, models, recorded, snapshot

MODELS = models()


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_results_are_as_recorded(name):
    assert differences(recorded(name), snapshot(MODELS[name])) == []


def test_no_values_outlive_their_model():
    names = [file.relative_to(VALUES).with_suffix("").as_posix() for file in VALUES.rglob("*.json")]
    assert sorted(names) == list(MODELS)


def test_a_small_change_is_noticed_and_round_off_in_a_zero_is_not():
    before = {"size": 10.0, "cases/a/probes/p/uz": -2.0, "cases/a/probes/p/ux": 1e-17}
    assert differences(before, before | {"cases/a/probes/p/ux": -3e-16}) == []
    assert len(differences(before, before | {"cases/a/probes/p/uz": -2.0001})) == 1
    assert len(differences(before, before | {"cases/a/probes/p/uy": 0.0})) == 1
