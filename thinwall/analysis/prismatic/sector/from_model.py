"""From a model to the sector plate that it is, or to the reason why it is none."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.prismatic.restraints import ALIGNED, Footprint, footprints, holds, restraint_tensors
from thinwall.analysis.prismatic.sector.plate import Edge, SectorPlate, Side
from thinwall.arrays import Floats, Mask, show
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.prism import Prism
from thinwall.model.errors import InputError, about
from thinwall.model.extrusion import Extrusion

_OR_USE_BUCKLING = 'or use type = "buckling", with loads.'
_FLAT = 2e-4  # of the width: room for coordinates that a file has rounded
_SAME_MODULUS = 1e-9  # of itself
_ZERO_MODULUS = 1e-12  # of D11
_RADIAL, _HOOP, _NORMAL = np.eye(3)  # the extrusion's axes, for a flat sector


def read_plate(context: Context, prism: Prism, tension: Side) -> SectorPlate:
    """The sector plate that a model is, with the supports of its curved edges. Any other model is refused."""
    extrusion = prism.extrusion
    with about("sections"):
        _check_flat_uniform_sector(prism)
    radii = 1 / extrusion.path.curvature + extrusion.line_xy[:, 0]
    D = prism.moduli[0, 3:, 3:]  # the bending block
    inner, outer = _curved_edges(context, extrusion)
    with about("supports"):
        return SectorPlate(
            inner_radius=radii.min(),
            outer_radius=radii.max(),
            angle=extrusion.length * extrusion.path.curvature,
            tension=tension,
            inner=inner,
            outer=outer,
            D11=D[0, 0],
            D22=D[1, 1],
            D12=D[0, 1],
            D66=D[2, 2],
        )


def _check_flat_uniform_sector(prism: Prism) -> None:
    """Refuse all but a flat plate on an arc, at right angles to its axis, with one set of moduli."""
    extrusion = prism.extrusion
    if not extrusion.path.curvature:
        raise InputError(f'the plate is straight, not a sector. Use type = "signature", {_OR_USE_BUCKLING}')
    width, height = np.ptp(extrusion.line_xy, axis=0)
    if height > _FLAT * width or extrusion.widths.sum() > (1 + _FLAT) * width:
        raise InputError(
            "the section is not one flat plate at right angles to the axis of its arc. Keep only such a plate in the "
            f"sections, {_OR_USE_BUCKLING}"
        )
    D11 = prism.moduli[0, 3, 3]
    if not np.allclose(prism.moduli, prism.moduli[0], rtol=_SAME_MODULUS, atol=_ZERO_MODULUS * D11):
        raise InputError(f"the rigidities change across the plate. Give it one section, {_OR_USE_BUCKLING}")


@dataclass(frozen=True, eq=False)
class _BendingRestraint:
    """At each of some cells' sides or points: which motions out of the plate's plane are held."""

    deflection: Mask
    rotation: Mask  # about the side

    @staticmethod
    def none(*shape: int) -> "_BendingRestraint":
        return _BendingRestraint(np.zeros(shape, bool), np.zeros(shape, bool))

    @property
    def either(self) -> Mask:
        return self.deflection | self.rotation

    def add(self, chosen: Mask, other: "_BendingRestraint") -> None:
        """Hold at the `chosen` entries what `other` holds, too."""
        self.deflection[chosen] |= other.deflection
        self.rotation[chosen] |= other.rotation


def _curved_edges(context: Context, extrusion: Extrusion) -> tuple[Edge, Edge]:
    """How the inner and the outer edge are supported. The straight edges must be simply supported."""
    x = extrusion.line_xy[:, 0]
    inner_line = int(x.argmin())
    outer_line = int(x.argmax())
    along, across = _restraints_of_sides(context, extrusion, [inner_line, outer_line])
    for end in (0, -1):
        if not across.deflection[end].all() or across.rotation[end].any():
            corners = context.mesh.points[extrusion.nodes[end, [inner_line, outer_line]]]
            raise InputError(
                f"the straight edge through {show(corners.mean(axis=0))} must be simply supported all along. "
                f'Give it type = "simple", {_OR_USE_BUCKLING}',
                "supports",
            )
    return _edge_support(along, inner_line, "inner"), _edge_support(along, outer_line, "outer")


def _restraints_of_sides(
    context: Context, extrusion: Extrusion, edge_lines: list[int]
) -> tuple[_BendingRestraint, _BendingRestraint]:
    """What all supports hold on the sides along the arc (layers, nodal lines) and across it (layers + 1, walls).

    Only the plate's four edges may be held: the nodal lines `edge_lines`, and the two ends. What holds the plate only
    in its plane does not matter.
    """
    station_count, line_count = extrusion.nodes.shape
    along = _BendingRestraint.none(station_count - 1, line_count)
    across = _BendingRestraint.none(station_count, len(extrusion.walls))
    # The first point of each side stands for it.
    points_along = context.mesh.points[extrusion.nodes[:-1]]
    points_across = context.mesh.points[extrusion.nodes[:, extrusion.walls[:, 0]]]
    inside = f"is inside the plate. Hold only its four edges, {_OR_USE_BUCKLING}"
    for footprint in footprints(context, extrusion):
        if footprint.has_other_cells:
            raise footprint.refusal(f"is not on the plate's edges. Hold only those, {_OR_USE_BUCKLING}")
        along.add(footprint.along, _out_of_plane(footprint, extrusion, points_along[footprint.along], [_HOOP]))
        if np.delete(along.either, edge_lines, axis=1).any():
            raise footprint.refusal(inside)
        across.add(footprint.across, _out_of_plane(footprint, extrusion, points_across[footprint.across], [_RADIAL]))
        if across.either[1:-1].any():
            raise footprint.refusal(inside)
        if _out_of_plane(footprint, extrusion, footprint.points, [_HOOP, _RADIAL]).either.any():
            raise footprint.refusal(f"holds the plate at points, out of its plane. Remove it, {_OR_USE_BUCKLING}")
    return along, across


def _out_of_plane(
    footprint: Footprint, extrusion: Extrusion, points: Floats, tangents: Sequence[Floats]
) -> _BendingRestraint:
    """Whether a support acts on the deflection at some points, and on the rotation about any of `tangents`.

    An edge has one tangent, and a lone point has both directions in the plate. Springs are refused. So is, on an
    edge, a support that acts on one of these motions without fully holding it.
    """
    if not len(points):
        return _BendingRestraint.none(0)
    fixity = footprint.restraint.fixity
    with about(*footprint.restraint.key):
        translation, rotation = restraint_tensors(fixity, extrusion, points, _NORMAL[None], tangents[0])
    least_translation = ALIGNED * np.einsum("pii->p", translation)
    least_rotation = ALIGNED * np.einsum("pii->p", rotation)
    acts_on_deflection = _NORMAL @ translation @ _NORMAL > least_translation
    acts_on_rotation = sum(tangent @ rotation @ tangent for tangent in tangents) > least_rotation
    if fixity.elastic and (acts_on_deflection | acts_on_rotation).any():
        raise footprint.refusal(f"is a spring. Make each edge simple, clamped or free, {_OR_USE_BUCKLING}")

    if len(tangents) == 1:
        holds_deflection = holds(translation, _NORMAL)
        # Bending has no rotation about the normal, so that counts as held.
        holds_rotation = holds(rotation + np.outer(_NORMAL, _NORMAL), tangents[0])
        is_slanted = (acts_on_deflection & ~holds_deflection) | (acts_on_rotation & ~holds_rotation)
        if is_slanted.any():
            raise footprint.refusal(
                f'acts at a slant to the edge. Use type = "simple" or "clamped", {_OR_USE_BUCKLING}'
            )
    # Where the deflection is free, a held slope along the edge is a restraint too.
    acts_on_any_slope = _RADIAL @ rotation @ _RADIAL + _HOOP @ rotation @ _HOOP > least_rotation
    return _BendingRestraint(acts_on_deflection, acts_on_rotation | (~acts_on_deflection & acts_on_any_slope))


def _edge_support(along: _BendingRestraint, line: int, name: Side) -> Edge:
    """The support of the curved edge on one nodal line, which must be the same in every layer."""
    deflection = along.deflection[:, line]
    rotation = along.rotation[:, line]
    if not deflection.any() and not rotation.any():
        return "free"
    if deflection.all() and not rotation.any():
        return "simple"
    if deflection.all() and rotation.all():
        return "clamped"
    raise InputError(
        f"the {name} edge must be simple, clamped or free, and the same all along. Make it so, {_OR_USE_BUCKLING}",
        "supports",
    )
