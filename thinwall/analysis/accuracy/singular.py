"""Probes at which plate theory gives no finite stress, found from the model's geometry.

Refinement alone would miss some: an element may spread a point force over its thickness, and then it settles.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.accuracy.values import Address, address_of
from thinwall.analysis.post.fields import PLATE_FIELDS
from thinwall.analysis.post.probes import locate_probes
from thinwall.arrays import Floats, dot, length, unit
from thinwall.assembly.located import LocatedPoints
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import LongSided
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.locate import SNAP
from thinwall.model.errors import Key
from thinwall.model.tidy import SMOOTH, area_vectors

# The least kink in an outline that is a corner
_PANEL_KINK = np.radians(1.0)
_SMALL_CELL_KINK = np.radians(25.0)  # their chords may stand for a smooth curve
_RIGHT_ANGLE_MARGIN = 0.2  # of that kink: how much more than a right angle still counts as one
_DISTINCT_NORMALS = 0.4  # the least singular value of the unit normals at a corner of three plates


@dataclass(frozen=True)
class _Singularity:
    """A reason why a probe's stresses have no limit."""

    cause: str  # as in "a point load"
    case: str | None = None  # in lower case; None if it is there in every case


@dataclass(frozen=True)
class _Corner:
    """A node at which plates' cells have corners."""

    angle: float  # that the probe's own plate fills round it: π on a straight edge, and 2π inside
    joins_three_plates: bool


class Singularities:
    """The singular points that a model's probes lie at."""

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self._model = structure.context.model
        self._case_factors = self._model.case_factors()
        self._by_probe: dict[str, list[_Singularity]] = defaultdict(list)
        self._suspect_probes: set[str] = set()
        located = locate_probes(structure, self._model.probes).located.first()
        for entry in np.flatnonzero(structure.dims[located.part] == 2):
            self._examine(located[[entry]])

    def cause(self, path: Key) -> str | None:
        """Why the result at this path has no finite value, if it has none."""
        address = _plate_field_address(path)
        if address is None:
            return None
        for singularity in self._by_probe[address.name]:
            if singularity.case is None or self._acts_in(singularity.case, address.state):
                return singularity.cause
        return None

    def is_suspect(self, path: Key) -> bool:
        """Whether the result is a stress at a right-angled corner or one of three plates: some of those are finite."""
        address = _plate_field_address(path)
        return address is not None and address.name in self._suspect_probes

    def _acts_in(self, case: str, state: Key) -> bool:
        """Whether a state holds a load case. A step or an envelope is taken to hold them all."""
        factors = self._case_factors.get(str(state[1])) if state[0] == "cases" else None
        if factors is None:
            return True
        return any(factor and name.casefold() == case for name, factor in factors.items())

    def _examine(self, probe: LocatedPoints) -> None:
        """Notes the singularities at one probe on a plate."""
        structure, context = self._structure, self._structure.context
        part = structure.parts[probe.part[0]]
        name = self._model.probes[probe.point[0]].name
        geometry = part.geometry(probe.cell_points)
        point, normal = geometry.points[0], geometry.axes[0, 2]
        reach = part.reach[probe.local_cells[0]]

        def is_near(points: Floats) -> bool:
            return bool((length(points - point) <= reach).any())

        cause: str | None
        if any(is_near(restraint.points) for restraint in context.restraints):
            cause = "a point support"
        elif is_near(_member_ends_on_plates(structure)):
            cause = "a member's end"
        else:
            least_kink = _PANEL_KINK if isinstance(part, LongSided) else _SMALL_CELL_KINK
            cause = self._examine_corner(name, point, normal, least_kink)
        if cause:
            self._by_probe[name].append(_Singularity(cause))
        for load in context.loads:
            if is_near(load.points):
                self._by_probe[name].append(_Singularity("a point load", load.case.casefold()))

    def _examine_corner(self, probe_name: str, point: Floats, normal: Floats, least_kink: float) -> str | None:
        """The cause, if the outline or its supports make a point singular. If they may, the probe becomes suspect.

        Above a right angle, many pairs of edge conditions have infinite stresses, as Williams showed.
        """
        corner = _corner_at(self._structure, point, normal)
        if corner is None:
            return None
        is_at_most_square = corner.angle < np.pi / 2 + _RIGHT_ANGLE_MARGIN * least_kink
        if is_at_most_square or corner.joins_three_plates:
            self._suspect_probes.add(probe_name)
        if is_at_most_square:
            return None
        kink = min(abs(corner.angle - np.pi), abs(corner.angle - 2 * np.pi))
        if kink > least_kink:
            return "an obtuse or re-entrant corner"
        return "the end of a line support" if _ends_a_line_support(self._structure.context, point) else None


def _plate_field_address(path: Key) -> Address | None:
    """The address of a result, if it is a plate's stress or stress resultant at a probe."""
    address = address_of(path)
    return address if address and address.table == "probes" and address.field in PLATE_FIELDS else None


def _member_ends_on_plates(structure: Structure) -> Floats:
    """The nodes (nodes, 3) of plates at which a member arrives that does not run along a side."""
    mesh = structure.mesh
    end_nodes = mesh.corners(1)[structure.part_of[1] >= 0]
    runs_along_side = np.isin(mesh.edge_keys(end_nodes), mesh.surface_edges)
    plate_nodes = mesh.cells[2][structure.part_of[2] >= 0]
    return mesh.points[np.intersect1d(end_nodes[~runs_along_side], plate_nodes)]


def _corner_at(structure: Structure, point: Floats, normal: Floats) -> _Corner | None:
    """None unless the point is a corner of all the cells there that have about this normal."""
    mesh = structure.mesh
    located = structure.find(point[None])
    located = located[structure.dims[located.part] == 2]
    cells = [structure.parts[index].cells[local_cell] for index, local_cell in zip(located.part, located.local_cells)]
    outlines = [mesh.points[nodes[nodes >= 0]] for nodes in mesh.cells[2][cells, :4]]
    angles = np.array([_cell_angle(outline, point, mesh.size) for outline in outlines])
    normals = unit(area_vectors(mesh, np.array(cells)))
    is_in_plate = abs(normals @ normal) > SMOOTH
    angle = angles[is_in_plate].sum()
    if np.isnan(angle):
        return None
    return _Corner(angle, np.linalg.matrix_rank(normals, tol=_DISTINCT_NORMALS) == 3)


def _cell_angle(corners: Floats, point: Floats, model_size: float) -> float:
    """The angle at a point of the cell with these corners (corners, 3); NaN if it has no corner there."""
    distances = length(corners - point)
    if distances.min() > SNAP * model_size:
        return np.nan
    corner = distances.argmin()
    neighbours = corners[[(corner + 1) % len(corners), corner - 1]]
    to_next, to_previous = unit(neighbours - corners[corner])
    return float(np.arccos(dot(to_next, to_previous).clip(-1, 1)))


def _ends_a_line_support(context: Context, point: Floats) -> bool:
    """Whether, of some kind of support, just one line cell reaches the point. Two of one kind continue each other."""
    mesh = context.mesh
    counts = Counter[str]()
    for restraint in context.restraints:
        line_ends = mesh.points[mesh.corners(1)[restraint.selection.cells[1]]]
        counts[restraint.fixity.kind] += int(np.count_nonzero(length(line_ends - point) <= SNAP * mesh.size))
    return 1 in counts.values()
