"""The number of harmonics of a Fourier series, before any refinement."""

from math import ceil

from thinwall.elements.strip import tuning
from thinwall.elements.strip.resolution.demands import Demands


def harmonics_for_loads(demands: Demands) -> int:
    """Enough for a static solution, and for any modes that rest on it."""
    disturbances = demands.features.disturbances
    per_decay = tuning.HALF_WAVES_PER_DECAY_DISTURBED if disturbances else tuning.HALF_WAVES_PER_DECAY
    for_sizes = [disturbance.size / tuning.HALF_WAVES_PER_DISTURBANCE for disturbance in disturbances]
    half_wave = min([demands.decay_length / per_decay, *for_sizes])
    count = max(demands.extrusion.length / half_wave, tuning.LEAST_HARMONICS)
    return _meeting_half_waves(demands, count)


def harmonics_for_vibration(demands: Demands) -> int:
    """Enough for modes that are each a single harmonic."""
    least = demands.modes + tuning.LEAST_SPARE_HARMONICS
    most = tuning.MOST_HARMONICS_PER_MODE * demands.modes + tuning.MOST_SPARE_HARMONICS
    count = tuning.VIBRATION_HALF_WAVES_PER_DECAY * demands.extrusion.length / demands.decay_length
    return _meeting_half_waves(demands, min(max(count, least), most))


def _meeting_half_waves(demands: Demands, count: float) -> int:
    """The count, rounded up, and raised to what the modes' half waves need if those are known."""
    if demands.half_waves is not None:
        count = max(count, demands.extrusion.length * demands.outer_stretch / demands.half_waves.min())
    return ceil(count)
