"""Where a signature curve is sampled, how high an order its strips need, and where its minima lie."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import minimize_scalar

from thinwall.analysis.prismatic.signature.eigenproblem import SectionEigenproblem, Wave
from thinwall.arrays import TINY, Floats, length
from thinwall.model.errors import InputError

# The default half wavelengths. A size is the diagonal of the box round the cross-section.
_POINTS_PER_DECADE = 20
_LONGEST_IN_SIZES = 100  # unless the member is longer
_LONGEST_IN_HALF_CIRCLES = 0.9  # a half wave of half a circle is a rigid motion
_SHORTEST_IN_THICKNESSES = 2  # shorter waves are beyond the theory of thin plates
_DECADE = 10  # the curve spans one at least, and starts one below the size unless the plates are too thick
_TRIAL_DIVISORS = (1, 3, 10)  # of the size: the half wavelengths whose factors bound the shortest buckle

# The order of the strips. Each refinement costs an assembly, and a solve at each test point.
_REFINEMENTS = (2, 4, 7, 10, 14)  # orders above the default, tried in turn
_TEST_POINTS = 10
_CONVERGED = 1e-3  # the change of a factor from one refinement to the next

# The minima
_SHALLOWEST_DIP = 2e-4  # of the factor; a shallower one may be the solver's tolerance
_MINIMUM_TOLERANCE = 2e-4  # on the logarithm of its half wavelength


def choose_half_wavelengths(problem: SectionEigenproblem, given: Sequence[float]) -> Floats:
    """The half wavelengths of the curve, rising: those that are `given`, or else a geometric series."""
    extrusion = problem.prism.extrusion
    curvature = extrusion.path.curvature
    limit = _LONGEST_IN_HALF_CIRCLES * np.pi * problem.centroid_stretch / curvature if curvature else np.inf
    if given:
        if max(given) > limit:
            raise InputError(
                f"{max(given):.6g} is too near half a circle, where the wave is a rigid motion. "
                f"Stay below {limit:.6g}.",
                "half_wavelengths",
            )
        return np.unique(given)
    size = float(length(np.ptp(extrusion.line_xy, axis=0)))
    longest = min(max(_LONGEST_IN_SIZES * size, problem.member_length), limit)
    shortest = min(_shortest_half_wavelength(problem, min(size, limit)), longest / _DECADE)
    interval_count = int(np.ceil(_POINTS_PER_DECADE * np.log10(longest / shortest)))
    return np.geomspace(shortest, longest, interval_count + 1)


def _shortest_half_wavelength(problem: SectionEigenproblem, size: float) -> float:
    """A half wavelength short enough for the rising branch of the narrowest plate that matters.

    A plate under the compression λ N has no half wave below π √(D / λ N). So none is shorter at the factors λ that
    are met near `size`.
    """
    A11 = problem.prism.moduli[:, 0, 0]
    D11 = problem.prism.moduli[:, 3, 3]
    trial_factors = [problem.lowest(size / divisor).factor for divisor in _TRIAL_DIVISORS]
    factor = np.nanmax([0, *trial_factors])
    wavenumber_squared = factor * (problem.compression / D11).max()
    shortest_buckle = np.pi * max(wavenumber_squared, TINY) ** -0.5
    least_thickness = np.sqrt(12 * D11 / A11).min()
    return max(min(shortest_buckle, size / _DECADE), _SHORTEST_IN_THICKNESSES * least_thickness)


def refine_until_converged(
    coarsest: SectionEigenproblem,
    problem_at: Callable[[int], SectionEigenproblem],
    half_wavelengths: Floats,
    notes: list[str],
) -> SectionEigenproblem:
    """Raise the order across the strips until some points of the curve stand still, or else add a warning.

    `problem_at` builds the eigenproblem for a refinement.
    """
    if coarsest.prism.exact_orders:
        return coarsest
    indices = np.linspace(0, len(half_wavelengths) - 1, _TEST_POINTS).astype(int)
    test_points = half_wavelengths[np.unique(indices)]
    last_inverses = _inverse_factors(coarsest, test_points)
    for refinement in _REFINEMENTS:
        problem = problem_at(refinement)
        inverses = _inverse_factors(problem, test_points)
        is_changing = abs(inverses - last_inverses) > _CONVERGED * inverses
        if not is_changing.any():
            return problem
        last_inverses = inverses
    notes.append(
        f"Warning: near the half wavelength {test_points[is_changing][-1]:.4g} the curve is too high, since the strips "
        "are too wide for such waves. Divide the cells across the section."
    )
    return problem


def _inverse_factors(problem: SectionEigenproblem, half_wavelengths: Floats) -> Floats:
    """1/λ, which is zero where nothing buckles, and so can be compared there too."""
    return np.array([1 / problem.lowest(half_wavelength).factor for half_wavelength in half_wavelengths])


def find_minima(problem: SectionEigenproblem, waves: Sequence[Wave]) -> list[Wave]:
    """The bottom of each dip in the curve, searched for between its points."""
    minima = []
    for left, middle, right in zip(waves, waves[1:], waves[2:]):
        is_dip = left.factor > middle.factor <= right.factor
        is_deep_enough = max(left.factor, right.factor) > (1 + _SHALLOWEST_DIP) * middle.factor
        if is_dip and is_deep_enough:
            bottom = _lowest_between(problem, left.half_wavelength, right.half_wavelength)
            minima.append(bottom if bottom.factor < middle.factor else middle)
    return minima


def _lowest_between(problem: SectionEigenproblem, shortest: float, longest: float) -> Wave:
    """The wave of the least factor between two half wavelengths, by Brent's method on their logarithm."""

    def objective(log_half_wavelength: float) -> float:
        """−1/λ, which stays finite where nothing buckles, and is zero where round-off hides λ."""
        factor = problem.lowest(np.exp(log_half_wavelength)).factor
        return -np.nan_to_num(1 / factor)

    bounds = np.log([shortest, longest])
    search = minimize_scalar(objective, bounds=bounds, method="bounded", options={"xatol": _MINIMUM_TOLERANCE})
    return problem.lowest(float(np.exp(search.x)))
