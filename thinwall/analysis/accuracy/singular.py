"""Probes at which plate theory gives no finite stress.

Refinement alone would miss some: an element may spread a point force over its thickness, and then it settles.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.analysis.accuracy.values import parse
from thinwall.analysis.post.fields import PLATE_FIELDS
from thinwall.analysis.post.probes import locate_probes
from thinwall.arrays import Floats, Mask, dot, length, unit
from thinwall.assembly.structure import LocatedPoints, Structure
from thinwall.elements.protocol.capabilities import LongSided
from thinwall.elements.protocol.locate import SNAP
from thinwall.model.errors import Key
from thinwall.model.tidy import SMOOTH, area_vectors

_SHARP, _FACETED = np.radians(1.0), np.radians(25.0)  # the least kink that is a corner: of a panel, of small cells


@dataclass(frozen=True)
class Singularity:
    probe: str
    cause: str
    case: str | None = None  # in lower case; None if it is there in every case


class Singularities:
    def __init__(self, structure: Structure) -> None:
        self.structure, self.model = structure, structure.context.model
        self.found: list[Singularity] = []
        self._at_corners: set[str] = set()
        self._factors = self.model.case_factors()
        located = locate_probes(structure, self.model.probes).located.first()
        for site in np.flatnonzero(structure.dims[located.part] == 2):
            self._look_at(located[[site]])

    def cause(self, path: Key) -> str | None:
        """Why the result at this path has no finite value, if it has none."""
        state, family, name, field = parse(path) or ((), "", "", "")
        if family != "probes" or field not in PLATE_FIELDS:
            return None
        factors = self._factors.get(str(state[1])) if state[0] == "cases" else None
        acting = None if factors is None else {None, *(case.casefold() for case, by in factors.items() if by)}
        own = (one for one in self.found if one.probe == name and (acting is None or one.case in acting))
        return next((one.cause for one in own), None)

    def suspects(self, path: Key) -> bool:
        """Whether the result is a stress at a right-angled corner or one of three plates: some of those are finite."""
        _, family, name, field = parse(path) or ((), "", "", "")
        return family == "probes" and field in PLATE_FIELDS and name in self._at_corners

    def _look_at(self, site: LocatedPoints) -> None:
        structure, context = self.structure, self.structure.context
        part, name = structure.parts[site.part[0]], self.model.probes[site.point[0]].name
        shape = part.geometry(site.cell_points)
        point, reach = shape.points[0], part.reach[site.local_cells[0]]

        def near(points: Floats) -> bool:
            return bool((length(points - point) <= reach).any())

        if any(near(held.points) for held in context.restraints):
            self.found.append(Singularity(name, "a point support"))
        elif near(self._member_ends()):
            self.found.append(Singularity(name, "a member's end"))
        elif cause := self._corner(name, point, shape.axes[0, 2], _SHARP if isinstance(part, LongSided) else _FACETED):
            self.found.append(Singularity(name, cause))
        loads = (loaded for loaded in context.loads if near(loaded.points))
        self.found += [Singularity(name, "a point load", load.case.casefold()) for load in loads]

    def _member_ends(self) -> Floats:
        """The nodes of plates at which a member arrives that does not run along a side."""
        mesh, part_of = self.structure.mesh, self.structure.part_of
        ends = mesh.corners(1)[part_of[1] >= 0]
        ends = ends[~np.isin(mesh.edge_keys(ends), mesh.surface_edges)]
        return mesh.points[np.intersect1d(ends, mesh.cells[2][part_of[2] >= 0])]

    def _corner(self, probe: str, point: Floats, normal: Floats, kink: float) -> str | None:
        """Above a right angle, many pairs of edge conditions have infinite stresses, as Williams showed."""
        mesh = self.structure.mesh
        located = self.structure.find(point[None])
        located = located[self.structure.dims[located.part] == 2]
        cells = [self.structure.parts[part].cells[row] for part, row in zip(located.part, located.local_cells)]
        outlines = [mesh.points[nodes[nodes >= 0]] for nodes in mesh.cells[2][cells, :4]]
        normals = unit(area_vectors(mesh, np.array(cells)))
        angles = np.array([_angle(outline, point, mesh.size) for outline in outlines])
        if np.isnan(angle := angles[abs(normals @ normal) > SMOOTH].sum()):
            return None
        square = angle < np.pi / 2 + kink / 5
        if square or np.linalg.matrix_rank(normals, tol=0.4) == 3:
            self._at_corners.add(probe)
        if square:
            return None
        if min(abs(angle - np.pi), abs(angle - 2 * np.pi)) > kink:
            return "an obtuse or re-entrant corner"
        return "the end of a line support" if self._supports_end(point).any() else None

    def _supports_end(self, point: Floats) -> Mask:
        """For each kind of support, whether just one of its lines reaches the point."""
        mesh, counts = self.structure.mesh, dict[str, int]()
        for held in self.structure.context.restraints:
            kind = repr(
                (
                    held.fixity.components,
                    held.fixity.section_modes,
                    held.fixity.elastic,
                    held.fixity.imposed,
                    held.fixity.follows_edge,
                )
            )
            ends = mesh.points[mesh.corners(1)[held.selection.cells[1]]]
            counts[kind] = counts.get(kind, 0) + int((length(ends - point) <= SNAP * mesh.size).sum())
        return np.array(list(counts.values())) == 1


def _angle(corners: Floats, point: Floats, size: float) -> float:
    """That of a cell at the point; NaN if it has no corner there."""
    gaps = length(corners - point)
    legs = unit(np.roll(corners, -gaps.argmin(), axis=0)[[1, -1]] - corners[gaps.argmin()])
    return float(np.arccos(dot(*legs).clip(-1, 1))) if gaps.min() <= SNAP * size else np.nan
