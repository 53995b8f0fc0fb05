"""From a model to the sector plate that it is, or to the reason why it is none."""

import numpy as np

from thinwall.analysis.prismatic.extrusion import ALIGNED, Footprint, footprints, held_motions, holds
from thinwall.analysis.prismatic.sector.plate import Edge, SectorPlate, Side
from thinwall.arrays import Floats, show
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.prism import Prism
from thinwall.model.errors import InputError, about
from thinwall.model.extrusion import Extrusion

_GENERAL = 'or use type = "buckling", with loads.'
_FLAT = 2e-4  # of the width: room for coordinates that a file has rounded
_RADIAL, _HOOP, _NORMAL = np.eye(3)


def read_plate(context: Context, prism: Prism, tension: Side) -> SectorPlate:
    extrusion = prism.extrusion
    with about("sections"):
        _check_shape(prism)
    radii, D = 1 / extrusion.path.curvature + extrusion.section[:, 0], prism.moduli[0, 3:, 3:]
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


def _check_shape(prism: Prism) -> None:
    extrusion = prism.extrusion
    x, y = extrusion.section.T
    if not extrusion.path.curvature:
        raise InputError(f'the plate is straight, not a sector. Use type = "signature", {_GENERAL}')
    if np.ptp(y) > _FLAT * np.ptp(x) or extrusion.widths.sum() > (1 + _FLAT) * np.ptp(x):
        raise InputError(
            f"the section is not one flat plate at right angles to the axis of its arc. Keep only such a plate in the "
            f"sections, {_GENERAL}"
        )
    if not np.allclose(prism.moduli, prism.moduli[0], rtol=1e-9, atol=1e-12 * prism.moduli[0, 3, 3]):
        raise InputError(f"the rigidities change across the plate. Give it one section, {_GENERAL}")


def _curved_edges(context: Context, extrusion: Extrusion) -> tuple[Edge, Edge]:
    """How the inner and the outer edge are held. What holds the plate only in its plane does not matter."""
    sides = [extrusion.section[:, 0].argmin(), extrusion.section[:, 0].argmax()]
    layers, lines = extrusion.nodes.shape[0] - 1, extrusion.nodes.shape[1]
    along, across = np.zeros((2, layers, lines), bool), np.zeros((2, layers + 1, len(extrusion.walls)), bool)
    on_curves = extrusion.nodes[:-1], extrusion.nodes[:, extrusion.walls[:, 0]]
    for footprint in footprints(context, extrusion):
        if footprint.elsewhere:
            raise footprint.refusal(f"is not on the plate's edges. Hold only those, {_GENERAL}")
        allowed = np.isin(np.arange(lines), sides), np.isin(np.arange(layers + 1), [0, layers])[:, None]
        for total, mask, nodes, edge, boundary in zip(
            (along, across), (footprint.along, footprint.across), on_curves, (_HOOP, _RADIAL), allowed
        ):
            total[:, mask] |= _out_of_plane(footprint, extrusion, context.mesh.points[nodes[mask]], edge)
            if (total & ~boundary).any():
                raise footprint.refusal(f"is inside the plate. Hold only its four edges, {_GENERAL}")
        if _out_of_plane(footprint, extrusion, footprint.points, _HOOP, _RADIAL).any():
            raise footprint.refusal(f"holds the plate at points, out of its plane. Remove it, {_GENERAL}")
    for end in (0, -1):
        if not across[0, end].all() or across[1, end].any():
            where = show(context.mesh.points[extrusion.nodes[end, sides]].mean(axis=0))
            raise InputError(
                f'the straight edge through {where} must be simply supported all along. Give it type = "simple", '
                + _GENERAL,
                "supports",
            )
    return _edge(along[..., sides[0]], "inner"), _edge(along[..., sides[1]], "outer")


def _out_of_plane(footprint: Footprint, extrusion: Extrusion, points: Floats, *edges: Floats) -> Floats:
    """(2, points): whether the deflection is held, and whether the turn about one of `edges` is."""
    if not len(points):
        return np.zeros((2, 0), bool)
    with about(*footprint.restraint.key):
        shifts, turns = held_motions(footprint.restraint.fixity, extrusion, points, _NORMAL[None], edges[0])
    scales = [ALIGNED * np.einsum("pii->p", held) for held in (shifts, turns)]
    touched = np.array([shifts[:, 2, 2] > scales[0], sum(edge @ turns @ edge for edge in edges) > scales[1]])
    if footprint.restraint.fixity.elastic and touched.any():
        raise footprint.refusal(f"is a spring. Make each edge simple, clamped or free, {_GENERAL}")
    held = np.array([holds(shifts, _NORMAL), holds(turns + np.outer(_NORMAL, _NORMAL), edges[0])])
    if len(edges) == 1 and (touched & ~held).any():
        raise footprint.refusal(f'acts at a slant to the edge. Use type = "simple" or "clamped", {_GENERAL}')
    # Where the deflection is free, a held slope along the edge is a restraint too.
    touched[1] |= ~touched[0] & (turns[:, 0, 0] + turns[:, 1, 1] > scales[1])
    return touched


def _edge(held: Floats, name: str) -> Edge:
    """`held` is (deflection and turn, layers)."""
    kinds: dict[tuple[bool, ...], Edge] = {(False, False): "free", (True, False): "simple", (True, True): "clamped"}
    if (held != held[:, :1]).any() or (key := tuple(held[:, 0].tolist())) not in kinds:
        raise InputError(
            f"the {name} edge must be simple, clamped or free, and the same all along. Make it so, {_GENERAL}",
            "supports",
        )
    return kinds[key]
