"""The half wavelengths of a signature curve, the order that it needs, and its minima."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from thinwall.analysis.prismatic.signature.pencil import SectionPencil, Wave
from thinwall.arrays import Floats, length
from thinwall.elements.protocol.prism import Prism
from thinwall.model.errors import InputError

_PER_DECADE = 20
_LONGEST = 100  # times the section's size
_OF_HALF_CIRCLE = 0.9  # a half wave of half a circle is a rigid motion
_CONVERGED = 1e-3
_REFINEMENTS = (2, 4, 7, 10, 14)
_FLAT = 2e-4  # a dip that is shallower than this may be the solver's tolerance


@dataclass(frozen=True)
class Curve:
    """What the plot shows."""

    half_wavelengths: list[float]
    factors: list[float]
    minima: list[tuple[float, float]]
    outline: list[Floats]  # for each wall, (points, 2) in the axes of the picture
    shapes: list[list[Floats]]  # for each minimum, the displacements of those points
    member_length: float
    loading: str


def half_wavelengths(pencil: SectionPencil, given: Sequence[float]) -> Floats:
    prism = pencil.prism
    curvature, size = prism.extrusion.path.curvature, float(length(np.ptp(prism.extrusion.section, axis=0)))
    cap = _OF_HALF_CIRCLE * np.pi * pencil.stretch / curvature if curvature else np.inf
    if given:
        if max(given) > cap:
            raise InputError(
                f"{max(given):.6g} is too near half a circle, where the wave is a rigid motion. Stay below {cap:.6g}.",
                "half_wavelengths",
            )
        return np.unique(given)
    longest = min(max(_LONGEST * size, prism.extrusion.length * pencil.stretch), cap)
    shortest = min(_shortest(pencil, min(size, cap)), longest / 10)
    return np.geomspace(shortest, longest, int(np.ceil(_PER_DECADE * np.log10(longest / shortest))) + 1)


def _shortest(pencil: SectionPencil, size: float) -> float:
    """Short enough for the rising branch of the narrowest plate that matters.

    A plate under λ N has no half wave below π sqrt(D / λ N). So none is shorter at the factors met near `size`.
    """
    prism, compression = pencil.prism, -pencil.forces[:, 0]
    D, A = prism.moduli[:, 3, 3], prism.moduli[:, 0, 0]
    factor = np.nanmax([0, *(pencil.lowest(size / part).factor for part in (1, 3, 10))])
    bound = np.pi * max(factor * (compression / D).max(), 1e-300) ** -0.5
    return max(min(bound, size / 10), 2 * np.sqrt(12 * D / A).min())


def converged(
    first: SectionPencil, refined: Callable[[int], SectionPencil], lengths: Floats, notes: list[str]
) -> SectionPencil:
    """Raise the order across the strips until a sample of the curve stands still."""
    if first.prism.exact_orders:
        return first
    sample = lengths[np.unique(np.linspace(0, len(lengths) - 1, 10).astype(int))]
    before = np.array([1 / first.lowest(value).factor for value in sample])
    for refinement in _REFINEMENTS:
        pencil = refined(refinement)
        now = np.array([1 / pencil.lowest(value).factor for value in sample])
        moving, before = abs(now - before) > _CONVERGED * now, now
        if not moving.any():
            return pencil
    notes.append(
        f"Warning: near the half wavelength {sample[moving][-1]:.4g} the curve is too high, since the strips are too "
        "wide for such waves. Divide the cells across the section."
    )
    return pencil


def minima(pencil: SectionPencil, waves: Sequence[Wave]) -> list[Wave]:
    """The bottom of each dip, searched for between the curve's points."""
    found = []
    for left, wave, right in zip(waves, waves[1:], waves[2:]):
        if left.factor > wave.factor <= right.factor and max(left.factor, right.factor) > (1 + _FLAT) * wave.factor:
            bottom = minimize_scalar(
                lambda log: -np.nan_to_num(1 / pencil.lowest(np.exp(log)).factor),
                bounds=np.log([left.half_wavelength, right.half_wavelength]),
                method="bounded",
                options={"xatol": 2e-4},
            )
            found.append(min(wave, pencil.lowest(float(np.exp(bottom.x))), key=lambda wave: wave.factor))
    return found


def outlines(prism: Prism, vectors: Sequence[Floats]) -> tuple[list[Floats], list[list[Floats]]]:
    """The section and its modes, point by point along each plate, with global z (else y) upwards."""
    up = next(v for v in prism.extrusion.path.frame[::2].T[::-1] if length(v) > 0.5)
    up = up / length(up)
    turn = np.array([[up[1], -up[0]], up]).T * [np.sign(up[1]) or 1, 1]
    cuts = np.flatnonzero(np.diff(prism.wall)) + 1
    shapes = [np.split((prism.translations @ vector).reshape(-1, 2) @ turn, cuts) for vector in vectors]
    return np.split(prism.xy @ turn, cuts), shapes
