"""How hard Hypothesis looks. THINWALL_EFFORT=50 tries 50 times as many examples, and new ones each time."""

import os

import pytest
from hypothesis import HealthCheck, Phase, settings

EFFORT = int(os.environ.get("THINWALL_EFFORT", "1"))


def quick_and_thorough(quick, thorough):
    """Gives a test the argument `count`: a few examples in the quick tests, and many in the slow ones."""
    return pytest.mark.parametrize("count", [quick, pytest.param(thorough, marks=pytest.mark.slow)])


def examples(count):
    return settings(
        max_examples=count * EFFORT,
        derandomize=EFFORT == 1,
        database=None,
        deadline=None,
        phases=[Phase.explicit, Phase.generate],  # shrinking would take hundreds of solves
        suppress_health_check=list(HealthCheck),
    )
