"""The flat facet: its strains and its stiffness, on the 24 global unknowns of its four corners.

Membrane: linear displacements plus the sides' bulges, which the drilling rotations drive (Allman). A quadrilateral
adds Wilson's incompatible modes and ties the drilling to the material's turn (Hughes and Brezzi); a triangle is
Felippa's optimal one. Bending: Katili's discrete Kirchhoff-Mindlin elements, DKMQ and DKMT. A warped quadrilateral
hangs from its nodes on rigid arms. Axes: facet f, Gauss point q, corner or side k.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, Ints, dot, length, unit
from thinwall.elements.shell.shapes import BULGE, CORNER, MIDDLE, NEXT, OWN, STEP, Rule, rule
from thinwall.elements.shell.sides import Sides

# Rows of `Element.strains`. The drilling misfit and the shear forces are there for their energy alone.
MEMBRANE, DRILLING, BENDING, SHEAR = slice(0, 3), 3, slice(4, 7), slice(7, 9)
WALL_STRAINS = [0, 1, 2, 4, 5, 6]
UNEVEN_DRILLING, CROSS_BENDING, TRANSVERSE = slice(0, 4), slice(4, 6), slice(8, 16)  # among `Element.springs`
_UNEVEN_PENALTY = 0.1  # the penalty on the misfit's variation, against the shear rigidity on its mean
_HOURGLASS = 1e-4  # of the shear rigidity too
_EASE = 0.3  # see Element._flatness
# A triangle's corner values with no mean, from their steps along its sides.
_FROM_STEPS = np.array([[-1, 0, 0, 1], [1, -1, 0, 0], [0, 1, 0, -1], [0, 1, 0, -1]]) / 3
# Felippa's (2003) strains along the three sides at each corner, for the three corners' excess drilling rotations.
_OPTIMAL = np.array([np.roll([[1, 2, 1], [0, 1, -1], [-1, -1, -2]], (k, k), (0, 1)) for k in range(3)])


@dataclass(frozen=True)
class Plates:
    """What each facet is made of, in its section's axes."""

    axes: Floats  # (facets, 3, 3): rows direction 1, direction 2, normal
    section: Ints  # (facets,): an index into the rest
    membrane: Floats  # (sections, 3, 3)
    bending: Floats  # (sections, 3, 3)
    shear_compliance: Floats  # (sections,): zero for a thin plate


class Element:
    """Some facets at once."""

    def __init__(self, sides: Sides, plates: Plates, facets: Ints) -> None:
        self.sides, self.facets = sides, facets
        self.triangle = sides.facets.triangle[facets]
        self.kind = self.triangle.astype(int)
        self.axes, section = plates.axes[facets], plates.section[facets]
        self.A, self.D = plates.membrane[section], plates.bending[section]
        self.compliance = plates.shear_compliance[section]
        arms = sides.facets.points[sides.facets.nodes[facets]] - sides.facets.centres[facets, None]
        local = arms @ self.axes.swapaxes(1, 2)
        self.xy, self.warp = local[..., :2], local[..., 2]
        chords = self.xy[:, NEXT] - self.xy
        self.lengths = np.where(sides.facets.has_side[facets], length(chords), 1.0)
        self.t = unit(chords)

    def mapping(self, points: Rule) -> tuple[Floats, Floats]:
        """At a rule's points: ∂(ξ, η)/∂(x, y) as (f, q, x or y, ξ or η), and the areas that they stand for."""
        (a, b), (c, d) = np.moveaxis(points.slopes[0, :, :, CORNER] @ self.xy[:, None], (2, 3), (0, 1))
        jacobian = a * d - b * c
        inverse = np.stack([d, -b, -c, a], -1).reshape(*a.shape, 2, 2) / jacobian[..., None, None]
        return inverse, jacobian * points.weights

    @cached_property
    def _gauss(self) -> tuple[Floats, Floats]:
        return self.mapping(rule(2))

    @cached_property
    def _centre_gradients(self) -> Floats:
        """(f, ξ or η, 2): the gradients of the local coordinates."""
        return self.mapping(rule(1))[0][:, 0].swapaxes(1, 2)

    @property
    def corner_gradients(self) -> Floats:
        """(f, x or y, k): the mean gradients of the corners' shape functions."""
        return self._centre_gradients.swapaxes(1, 2) @ rule(1).slopes[0, 0, :, CORNER]

    @property
    def areas(self) -> Floats:
        """(f, q)."""
        return self._gauss[1]

    @cached_property
    def side_rigidity(self) -> Floats:
        """(f, k): 12 D / L², with D for bending along the side."""
        along = _dyad(self.t, self.t)
        return 12 * dot(along @ self.D, along) / self.lengths**2

    @cached_property
    def thinness(self) -> Floats:
        """(f, k): 1 / (1 + φ), the share of a side's sway that is bending and not shear."""
        return 1 / (1 + self.side_rigidity * self.compliance[:, None])

    @cached_property
    def strains(self) -> Floats:
        """(f, q, 9, 24): e11, e22, 2 e12, drilling misfit, k11, k22, 2 k12, Q1, Q2."""
        gradients = self._gauss[0] @ rule(2).slopes[self.kind]
        strains = np.concatenate([self._in_plane(gradients), self._out_of_plane(gradients)], axis=2)
        strains[:, :, MEMBRANE] += self._arching()[:, None]
        return strains

    def _arching(self) -> Floats:
        """(f, 3, 24): the strain of a quadrilateral whose sides are arcs: one of rise h is 2/3 h Δβ longer when bent.

        Without it, the end moments of a pressure would not cancel between cells of unequal size.
        """
        rises = self.sides.sheets.rises[self.facets] * ~self.triangle[:, None]
        if not rises.any():
            return np.zeros((len(self.facets), 3, 24))
        turns = np.zeros((len(self.facets), 4, 4, 6))
        turns[..., 3:] = -self.sides.frames(self.facets)[1][:, :, None] * STEP[..., None]
        along = self._centre_gradients[:, [0, 1, 0, 1]]
        return (_dyad(along, along) * (rises * self.lengths / 3)[..., None]).swapaxes(1, 2) @ turns.reshape(-1, 4, 24)

    def stiffness(self) -> Floats:
        moduli = np.zeros((len(self.facets), 1, 6, 6))
        moduli[:, 0, :3, :3], moduli[:, 0, 3:, 3:] = self.A, self.D
        walls, (modes, rates) = self.strains[:, :, WALL_STRAINS], self.springs()
        rest = modes.swapaxes(1, 2) @ (rates[..., None] * modes)
        return _integral(walls, moduli * self.areas[..., None, None], walls) + rest

    def springs(self) -> tuple[Floats, Floats]:
        """All the energy that is not in N and M, as ½ Σ rate × (mode · unknowns)²: modes (f, s, 24), rates (f, s)."""
        misfit, area = self.strains[:, :, DRILLING], self.areas.sum(axis=1, keepdims=True)
        mean, shear, of_quads = self._mean(misfit), self.A[:, 2, 2:], area * ~self.triangle[:, None]
        (cross, lacking), (hourglass, weak) = self._cross_bending(), self._hourglass()
        modes = [misfit - mean, cross, mean, hourglass, self.strains[:, :, SHEAR].reshape(-1, 8, 24)]
        across = np.repeat(self.areas * self.compliance[:, None], 2, axis=1)
        rates = [shear * self.areas, lacking * of_quads, shear * area, weak * of_quads, across]
        return np.concatenate(modes, axis=1), np.hstack(rates)

    def _third_derivatives(self, curvatures: Floats) -> Floats:
        """(f, 2, n): w,ξξη and w,ηηξ of the curvatures (f, q, 3, n), and with their sign.

        What they correct is known for rectangles only, so they fade with skew: by half at 23 degrees.
        """
        tangents = rule(1).slopes[0, 0, :, CORNER] @ self.xy
        changes = 3 * (rule(2).local[:, ::-1] - 0.5).T @ curvatures.reshape(len(tangents), 4, -1)
        changes = changes.reshape(len(tangents), 2, 3, -1)
        sines = self.areas.sum(axis=1) / length(tangents).prod(axis=1)
        return sines[:, None, None] ** 8 * (_stretch(tangents)[:, :, None] @ changes)[:, :, 0]

    def _cross_bending(self) -> tuple[Floats, Floats]:
        """w,ξξη and w,ηηξ (f, 2, 24), and the stiffness per area (f, 2) that a quadrilateral lacks against each.

        Its slope across a side is linear, so on a regular mesh a wave sin kx sin ly stores too little energy: by
        w,xxy² (D11 b² / 6 + D12 a² / 6 + D66 a² / 4) for cells a × b, and likewise in w,yyx. Putting that back leaves
        an error of fourth order. The first term is left out beside a free edge, where a plate stays straight across.
        """
        first, second = self._centre_gradients.swapaxes(0, 1)
        unit_curvatures = np.stack([_dyad(first, first), _dyad(second, second), _dyad(first, second)], axis=1)
        D = unit_curvatures @ self.D @ unit_curvatures.swapaxes(1, 2)
        free = self.sides.free[self.facets].reshape(-1, 2, 2).any(axis=1)
        lacking = D[:, [0, 1], [0, 1]] * ~free / 6 + D[:, 0, 1:2] / 6 + D[:, 2, 2:] / 4
        return self._third_derivatives(self.strains[:, :, BENDING]), np.maximum(lacking, 0)

    def _hourglass(self) -> tuple[Floats, Floats]:
        """Drilling that alternates round a lone rectangle strains none of its Gauss points: it gets a weak spring."""
        mode = np.zeros((len(self.facets), 4, 6))
        mode[..., 3:] = self.axes[:, None, 2] * np.array([[1], [-1], [1], [-1]]) / 4
        return mode.reshape(-1, 1, 24), _HOURGLASS * self.A[:, 2, 2:]

    def resultants(self) -> Floats:
        """(f, q, 6, 24): N and M."""
        curvatures = self.strains[:, :, BENDING] + self.lacking_twist(self.strains[:, :, BENDING])
        return np.concatenate([self.A[:, None] @ self.strains[:, :, MEMBRANE], self.D[:, None] @ curvatures], axis=2)

    def lacking_twist(self, curvatures: Floats) -> Floats:
        """What to add to curvatures (f, q, 3, n): a quadrilateral's twist varies only half as fast as it should."""
        first, second = self._centre_gradients.swapaxes(0, 1)
        twist = _dyad(first, second) * ~self.triangle[:, None]
        lacking = (rule(2).local - 0.5) @ self._third_derivatives(curvatures)
        return twist[:, None, :, None] * lacking[:, :, None]

    def nodal_forces(self, resultants: Floats) -> Floats:
        """(f, 24): the forces that balance uniform N and M (f, 6)."""
        return np.einsum("fq,fqia,fi->fa", self.areas, self.strains[:, :, WALL_STRAINS], resultants)

    def _mean(self, values: Floats) -> Floats:
        """The mean over each facet of (f, q, ...), with the axis q kept."""
        return np.einsum("fq,fq...->f...", self.areas / self.areas.sum(axis=1, keepdims=True), values)[:, None]

    @cached_property
    def _in_plane_moduli(self) -> Floats:
        moduli = np.zeros((len(self.facets), 4, 4))
        moduli[:, :3, :3], moduli[:, 3, 3] = self.A, self.A[:, 2, 2]
        return moduli

    def _in_plane_amplitudes(self) -> Floats:
        """(f, 16, 24): u and v of each corner, the outward bulge of each side, the drilling of each corner."""
        e1, e2, normal = self.axes[:, None].transpose(2, 0, 1, 3)
        shifts = np.zeros((len(self.facets), 4, 2, 6))
        shifts[..., :3] = self.axes[:, None, :2]
        shifts[:, :, 0, 3:], shifts[:, :, 1, 3:] = -self.warp[..., None] * e2, self.warp[..., None] * e1
        lengths, m, n = self.sides.frames(self.facets)
        # A side's bulge across the smooth surface stretches the facet too: that is how a curved shell carries pressure.
        outward = self.t[..., 1:] * e1 - self.t[..., :1] * e2
        bulges = outward[..., None, :] @ self.sides.bulges(self.facets, lengths, m, n)
        amplitudes = np.zeros((len(self.facets), 16, 4, 6))
        amplitudes[:, :8] = (shifts[:, :, :, None] * OWN[:, None, :, None]).reshape(-1, 8, 4, 6)
        amplitudes[:, 8:12, :, 3:] = bulges * STEP[..., None]
        amplitudes[:, 12:, :, 3:] = normal[:, :, None] * OWN[..., None]
        if self.triangle.any():
            # Pure bending does not change the rotation about the smooth normal, so its steps are taken about that.
            tilts = ((n - normal) * self.triangle[:, None, None])[:, :, None] * STEP[..., None]
            amplitudes[:, 12:, :, 3:] += (_FROM_STEPS @ tilts.reshape(-1, 4, 12)).reshape(-1, 4, 4, 3)
        return amplitudes.reshape(-1, 16, 24)

    def _in_plane(self, gradients: Floats) -> Floats:
        outward = np.stack([self.t[..., 1], -self.t[..., 0]], -1)
        strains = np.zeros((len(self.facets), 4, 4, 16))
        strains[..., :8] = _vector_strains(gradients[..., CORNER])
        strains[..., 8:12] = _directed_strains(gradients[..., BULGE], outward)
        strains[:, :, DRILLING, 12:] = rule(2).values[0, :, CORNER]
        if self.triangle.any():
            strains = np.where(self.triangle[:, None, None, None], self._optimal(strains), strains)
        if not self.triangle.all():
            strains = np.where(self.triangle[:, None, None, None], strains, self._relaxed(strains))
        return (strains.reshape(-1, 16, 16) @ self._in_plane_amplitudes()).reshape(-1, 4, 4, 24)

    def _relaxed(self, strains: Floats) -> Floats:
        """A quadrilateral's strains, after its incompatible modes 1 - ξ² and 1 - η² have found their equilibrium."""
        misfit = strains[:, :, DRILLING]
        mean, uneven = self._mean(misfit), np.sqrt(_UNEVEN_PENALTY)
        strains[:, :, DRILLING] = mean + uneven * (misfit - mean)
        # Taylor's correction, which gives the modes no mean strain.
        slopes = (rule(2).local - 0.5) * (self.areas.mean(axis=1, keepdims=True) / self.areas)[..., None]
        modes = _vector_strains(self._centre_gradients.swapaxes(1, 2)[:, None] * slopes[:, :, None])
        modes[:, :, DRILLING] *= uneven
        moduli = self._in_plane_moduli[:, None] * self.areas[..., None, None]
        amounts = np.linalg.solve(_integral(modes, moduli, modes), _integral(modes, moduli, strains))
        return strains - modes @ amounts[:, None]

    def _optimal(self, strains: Floats) -> Floats:
        """A triangle's strains: their mean, and a linear part from the corners' drilling beyond the facet's turn."""
        sides, corners = [0, 1, 3], rule(2).values[0, :, CORNER]
        excess = np.zeros((len(self.facets), 3, 16))
        excess[:, :, :8], excess[:, :, 12:15] = strains[:, :1, DRILLING, :8], np.eye(3)
        pattern = np.tensordot(corners, _OPTIMAL[[0, 1, 2, 2]], 1)
        poisson_squared = self.A[:, 0, 1] ** 2 / (self.A[:, 0, 0] * self.A[:, 1, 1])
        scale = np.sqrt(np.maximum(0.5 - 2 * poisson_squared, 0.01)) * self.areas.sum(axis=1) * self._flatness()
        to_sides = np.where(self.triangle[:, None, None], _stretch(self.t[:, sides]), np.eye(3))
        from_sides = np.linalg.inv(to_sides) * (scale[:, None] / self.lengths[:, sides] ** 2)[:, None]
        optimal = np.zeros_like(strains)
        optimal[:, :, MEMBRANE] = self._mean(strains[:, :, MEMBRANE]) + from_sides[:, None] @ pattern @ excess[:, None]
        return optimal

    def _flatness(self) -> Floats:
        """1 on a flat surface, and less where the smooth surface rises over a triangle by more than its thickness.

        There, pure bending shows up as excess drilling, which would lock. Any positive factor keeps the patch test.
        """
        tilts = length(self.sides.sheets.normals[self.facets] - self.axes[:, None, 2]).max(axis=1)
        rise = tilts * self.lengths[:, [0, 1, 3]].max(axis=1)
        return 1 / np.sqrt(1 + _EASE * rise**2 * self.A[:, 0, 0] / (12 * self.D[:, 0, 0]))

    def _out_of_plane(self, gradients: Floats) -> Floats:
        """With β = θ × n and a side's sway g = Δw / L + mean β·t, β gains the bulge -3 g / 2 (1 + φ) along it."""
        count = len(self.facets)
        e1, e2, normal = self.axes[:, None].transpose(2, 0, 1, 3)
        amplitudes = np.zeros((count, 12, 4, 6))
        amplitudes[:, 0:8:2, :, 3:] = e2[:, :, None] * OWN[..., None]
        amplitudes[:, 1:8:2, :, 3:] = -e1[:, :, None] * OWN[..., None]
        across = self.t[..., :1] * e2 - self.t[..., 1:] * e1
        steps = STEP * (self.sides.facets.has_side[self.facets] / self.lengths)[..., None]
        amplitudes[:, 8:, :, :3] = normal[:, :, None] * steps[..., None]
        amplitudes[:, 8:, :, 3:] = across[:, :, None] * MIDDLE[..., None]
        strains = np.zeros((count, 4, 5, 12))
        strains[:, :, :3, :8] = _vector_strains(gradients[..., CORNER])[:, :, :3]
        bulges = -1.5 * self.thinness[..., None] * self.t
        strains[:, :, :3, 8:] = _directed_strains(gradients[..., BULGE], bulges)[:, :, :3]
        shear_forces = self.side_rigidity * self.thinness * self.lengths
        strains[:, :, 3:, 8:] = self._gauss[0] @ rule(2).flows[self.kind] * shear_forces[:, None, None]
        return (strains.reshape(-1, 20, 12) @ amplitudes.reshape(-1, 12, 24)).reshape(-1, 4, 5, 24)


def _stretch(t: Floats) -> Floats:
    """The weights on (e11, e22, 2 e12) of the strain along the unit vectors t."""
    return np.stack([t[..., 0] ** 2, t[..., 1] ** 2, t[..., 0] * t[..., 1]], -1)


def _dyad(a: Floats, b: Floats) -> Floats:
    """(e11, e22, 2 e12) of the symmetric part of a bᵀ."""
    return np.stack([a[..., 0] * b[..., 0], a[..., 1] * b[..., 1], dot(a, b[..., ::-1])], -1)


def _directed_strains(gradients: Floats, directions: Floats) -> Floats:
    """(f, q, 4, k): e11, e22, 2 e12 and minus the turn, of functions (f, q, 2, k) times directions (f, k, 2)."""
    dx, dy = gradients[:, :, 0], gradients[:, :, 1]
    u, v = directions[:, None, :, 0], directions[:, None, :, 1]
    return np.stack([dx * u, dy * v, dy * u + dx * v, (dy * u - dx * v) / 2], axis=2)


def _vector_strains(gradients: Floats) -> Floats:
    """(f, q, 4, 2 k): the same for each function along x, then along y."""
    return _directed_strains(np.repeat(gradients, 2, axis=-1), np.tile(np.eye(2), (1, gradients.shape[-1], 1)))


def _integral(left: Floats, moduli: Floats, right: Floats) -> Floats:
    """Σ over q of leftᵀ moduli right."""
    count = len(left)
    return left.reshape(count, -1, left.shape[-1]).swapaxes(1, 2) @ (moduli @ right).reshape(count, -1, right.shape[-1])
