"""What the bases of sines and cosines share."""

import numpy as np

from thinwall.arrays import Floats, runs

HALF_WAVES_PER_BREAK = 8  # of the shortest wave: what `Series.gauss_points` integrate against a load
_ROUND_OFF = 1e-9


class Series:
    """Waves that run the whole length, so that they are smooth throughout and equally fine everywhere."""

    gauss_points = 12
    breaks: Floats  # evenly spaced
    finest_detail: float  # the shortest length that is resolved

    def half_waves(self, stations: Floats) -> Floats:
        return np.full(len(stations) - 1, self.finest_detail)

    def subcell_breaks(self, stations: Floats) -> Floats:
        """Only the size of a subcell matters, so each layer is cut into equal pieces."""
        layer_lengths = np.diff(stations)
        counts = np.ceil(layer_lengths / self.breaks[1] - _ROUND_OFF).astype(int)
        layer, piece = runs(counts)
        return stations[layer] + layer_lengths[layer] * piece / counts[layer]

    def drawing_pieces(self, stations: Floats) -> Floats:
        return np.diff(stations) / self.finest_detail
