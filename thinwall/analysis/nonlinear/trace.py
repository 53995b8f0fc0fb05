"""What is kept of the path between its listed values."""

import numpy as np

from thinwall.elements.protocol.nonlinear import Configuration

_DIP = 1e-4  # a smaller fall of the load factor is the solver's tolerance, and no limit point


class Trace:
    def __init__(self, rest: Configuration) -> None:
        self.configurations, self.values = [rest], [0.0]
        self.extremes: list[tuple[float, float]] = []  # where the load turns: (position among the points, factor)
        self.first_yield: float | None = None  # the load factor
        self.bifurcation: float | None = None  # the load factor at the first one

    @property
    def factors(self) -> list[float]:
        return [configuration.factor for configuration in self.configurations]

    @property
    def peak(self) -> float:
        """The largest factor; the lowest, on a path that has only negative ones."""
        factors = [*self.factors, *(factor for _, factor in self.extremes)]
        return max(factors) if max(factors) > 0 else min(factors)

    @property
    def limit(self) -> float | None:
        """The factor at the first limit point."""
        factors = self.factors
        for position, factor in self.extremes:
            if (np.array(factors[int(position) + 1 :]) / factor < 1 - _DIP).any():
                return factor
        return None

    def add(
        self,
        configuration: Configuration,
        value: float,
        slopes: tuple[float, float],
        yield_ratios: tuple[float, float],
        branched: bool,
    ) -> None:
        """One more point. `slopes` are the factor's at both ends of the step, per the step's length."""
        start, rise = self.configurations[-1].factor, configuration.factor - self.configurations[-1].factor
        first, last = slopes
        if first * last < 0:
            cubic = np.polynomial.Polynomial([start, first, 3 * rise - 2 * first - last, first + last - 2 * rise])
            along = np.linspace(0, 1, 201)
            best = along[(np.sign(first) * cubic(along)).argmax()]
            self.extremes.append((len(self.values) - 1 + min(best, 0.999), float(cubic(best))))
        before, after = yield_ratios
        if self.first_yield is None and after >= 1:
            self.first_yield = float(start + rise * (1 - before) / (after - before))
        if branched and self.bifurcation is None:
            self.bifurcation = start + rise / 2
        self.configurations.append(configuration)
        self.values.append(value)
