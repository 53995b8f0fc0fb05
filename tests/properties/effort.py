"""How hard the property tests look. THINWALL_EFFORT=50 tries 50 times as many examples."""

import os

import pytest
from hypothesis import HealthCheck, Phase, settings

EFFORT = int(os.environ.get("THINWALL_EFFORT", "1"))


def seeds(quick, thorough):
    """Gives a test the argument `seed`: the first few in the quick tests, and the rest in the slow ones.

    Solves are drawn from NumPy by seed, and not by Hypothesis, whose examples change with its version and with the
    constants in our source. So each example is a test of its own, and the same one on every machine.
    """
    slow = [pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, thorough * EFFORT)]
    return pytest.mark.parametrize("seed", [*range(quick), *slow])


def expect_failure(request, shortfalls, key, strict=True):
    """Marks the running test if `key` is in a table of known shortfalls. If strict, a pass is a failure, so the
    table cannot outlive a cure.
    """
    for reason, keys in shortfalls.items():
        if key in keys:
            request.applymarker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=strict))


def pick(chance, options):
    return options[chance.integers(len(options))]


def examples(count):
    """Settings for Hypothesis. With more effort it draws new examples each time."""
    return settings(
        max_examples=count * EFFORT,
        derandomize=EFFORT == 1,
        database=None,
        deadline=None,
        phases=[Phase.explicit, Phase.generate],  # shrinking would take hundreds of solves
        suppress_health_check=list(HealthCheck),
    )
