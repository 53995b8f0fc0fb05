"""A signature curve as its plot shows it, with a sketch of the cross-section's mode at each minimum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.prismatic.signature.eigenproblem import SectionEigenproblem, Wave
from thinwall.analysis.prismatic.signature.keys import Signature
from thinwall.arrays import Floats, length, show
from thinwall.model.extrusion import Extrusion

_NEAR_PLANE = 0.5  # the least length of a global axis's projection on the cross-section, for it to be drawn upwards


@dataclass(frozen=True)
class Curve:
    """What the plot shows."""

    half_wavelengths: list[float]
    factors: list[float]
    minima: list[tuple[float, float]]  # the half wavelength and the factor of each
    outline: list[Floats]  # for each wall, (points, 2) in the axes of the picture
    shapes: list[list[Floats]]  # for each minimum, the displacements of those points
    member_length: float  # along the centroid
    loading: str  # in words


def curve_to_plot(
    problem: SectionEigenproblem, analysis: Signature, waves: Sequence[Wave], minima: Sequence[Wave]
) -> Curve:
    """The curve through some waves, and the cross-section with its mode at each of the `minima`."""
    prism = problem.prism
    picture_axes = _picture_axes(prism.extrusion)
    first_points_of_walls = np.flatnonzero(np.diff(prism.wall)) + 1

    def by_wall(vectors: Floats) -> list[Floats]:
        return np.split(vectors @ picture_axes, first_points_of_walls)

    return Curve(
        half_wavelengths=[wave.half_wavelength for wave in waves],
        factors=[wave.factor for wave in waves],
        minima=[(wave.half_wavelength, wave.factor) for wave in minima],
        outline=by_wall(prism.xy),
        shapes=[by_wall(problem.displacements(wave.amplitudes)) for wave in minima if wave.amplitudes is not None],
        member_length=problem.member_length,
        loading=_loading_in_words(analysis),
    )


def _picture_axes(extrusion: Extrusion) -> Floats:
    """The picture's right and up, as columns in the cross-section's x and y. Global z is up, or else global y."""
    x_axis, _, y_axis = extrusion.path.frame
    projections = np.column_stack([x_axis, y_axis])  # of the global x, y and z
    projection = next(projection for projection in projections[::-1] if length(projection) > _NEAR_PLANE)
    up = projection / length(projection)
    right = np.array([up[1], -up[0]])
    if right[0] < 0:  # keep the cross-section's x pointing to the right
        right = -right
    return np.column_stack([right, up])


def _loading_in_words(analysis: Signature) -> str:
    terms = [f"compression {analysis.compression:.5g}"] if analysis.compression else []
    for moment in analysis.moments:
        side = moment.compresses if isinstance(moment.compresses, str) else show(moment.compresses)
        terms.append(f"moment {moment.value:.5g} compressing {side}")
    return ", ".join(terms)
