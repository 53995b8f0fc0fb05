"""What is kept of the whole path: its points, and the limit points, first yield and bifurcation between them."""

from dataclasses import dataclass

import numpy as np

from thinwall.elements.protocol.nonlinear import Configuration

_LEAST_DIP = 1e-4  # a smaller relative fall of the load factor is the solver's tolerance, and no limit point
_CUBIC_SAMPLES = 201  # within a step, among which the extreme factor is sought


@dataclass(frozen=True)
class _Extreme:
    """A maximum or minimum of the load factor, within a step."""

    factor: float
    next_point: int  # the index of the point that ends that step


class Trace:
    """The accepted points of a path, from the unloaded configuration `rest`."""

    def __init__(self, rest: Configuration) -> None:
        self.configurations = [rest]
        self.values = [0.0]  # of the control
        self.first_yield: float | None = None  # the load factor
        self.bifurcation: float | None = None  # the load factor at the first one
        self._extremes: list[_Extreme] = []

    @property
    def factors(self) -> list[float]:
        """The load factor at each point."""
        return [configuration.factor for configuration in self.configurations]

    @property
    def peak(self) -> float:
        """The largest factor, between points too; the lowest, on a path that has only negative ones."""
        factors = [*self.factors, *(extreme.factor for extreme in self._extremes)]
        return max(factors) if max(factors) > 0 else min(factors)

    @property
    def limit(self) -> float | None:
        """The factor at the first limit point: an extreme from which the load truly falls."""
        factors = self.factors
        for extreme in self._extremes:
            later_shares = np.array(factors[extreme.next_point :]) / extreme.factor
            if (later_shares < 1 - _LEAST_DIP).any():
                return extreme.factor
        return None

    def add(
        self,
        configuration: Configuration,
        value: float,
        *,
        slopes: tuple[float, float],
        yield_ratios: tuple[float, float],
        bifurcates: bool,
    ) -> None:
        """Add the point that ends a step. `slopes` and `yield_ratios` are those at the step's start and end.

        The slopes are the load factor's, by a coordinate that runs from 0 to 1 along the step.
        """
        start = self.configurations[-1].factor
        rise = configuration.factor - start
        start_slope, end_slope = slopes
        if start_slope * end_slope < 0:
            self._extremes.append(_Extreme(_extreme_of_cubic(start, rise, start_slope, end_slope), len(self.values)))
        start_ratio, end_ratio = yield_ratios
        if self.first_yield is None and end_ratio >= 1:
            self.first_yield = float(start + rise * (1 - start_ratio) / (end_ratio - start_ratio))
        if self.bifurcation is None and bifurcates:
            self.bifurcation = start + rise / 2
        self.configurations.append(configuration)
        self.values.append(value)


def _extreme_of_cubic(start: float, rise: float, start_slope: float, end_slope: float) -> float:
    """The extreme value on [0, 1] of Hermite's cubic, whose slopes at the two ends have opposite signs."""
    quadratic_term = 3 * rise - 2 * start_slope - end_slope
    cubic_term = start_slope + end_slope - 2 * rise
    cubic = np.polynomial.Polynomial([start, start_slope, quadratic_term, cubic_term])
    values = cubic(np.linspace(0, 1, _CUBIC_SAMPLES))
    return float(values.max() if start_slope > 0 else values.min())
