"""The protocol between element families and analyses.

A family turns its sections' cells into parts. Supports, loads, joins, probes and pictures are written once, on
what a part offers here; no analysis asks which family it has.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, Ints, Sparse, gauss, length
from thinwall.elements.protocol.loads import Action, Heat, Loading, State
from thinwall.elements.protocol.locate import Hits, nearest_places
from thinwall.elements.protocol.operators import LocalOperator, Operator
from thinwall.elements.protocol.points import Drawing, Geometry, Places, Tiles
from thinwall.elements.protocol.prism import Prism
from thinwall.model.errors import InputError
from thinwall.model.mesh import Mesh
from thinwall.model.sections import Section, SurfaceSection

# A surface's resultants, in the axes of its Geometry. "M11,2" is the derivative of that component along direction 2.
SURFACE_FIELDS = (
    "N11", "N22", "N12", "M11", "M22", "M12", "Q1", "Q2",
    "M11,1", "M22,1", "M12,1", "M11,2", "M22,2", "M12,2",
)  # fmt: skip


@dataclass(frozen=True)
class Holds:
    """What stands for a support that a part's functions meet by themselves: a few motions, to hold and to react."""

    places: Places
    directions: Floats  # (places, k, ux..rz)
    operator: LocalOperator  # to those k motions


class Part(ABC):
    """Some cells of one family, with their unknowns."""

    dim: int = 2
    fields: Sequence[str] = SURFACE_FIELDS  # the components of `resultants`; a member's are reported as they are
    symmetric: bool = True  # whether `stiffness` is
    join_rank: int = 0  # where two parts meet, the lower rank follows the higher; nodal families have rank 0
    long_sides: bool = False  # whether small cells whose nodes lie along a side are joined to it
    confined: bool = True  # whether the particular solution of a point force stays within its cell
    turns: bool = True  # whether it has rotations; a bar has none

    size: int  # the number of unknowns
    positions: Floats  # (size, 3): about where each unknown acts; unknowns that act together share a position
    nodes: Ints  # (size,): a mesh node of the cell that each unknown belongs to
    # (size,): 0 to 5 for an unknown that is ux..rz of its node, and so shared with other such parts; -1 if private.
    components: Ints | None = None
    blocks: Ints | None = None  # (size,): set where the stiffness is block diagonal, and worth keeping so
    description: str  # for the summary, as in "8 strips, 100 harmonics"

    def __init__(self, mesh: Mesh, cells: Ints, sections: Sequence[Section], section_of: Ints) -> None:
        self.mesh = mesh
        self.cells = cells  # indices into mesh.cells[dim]; "rows" everywhere are indices into this
        self.sections = sections
        self.section_of = section_of  # for each row, an index into `sections`

    @abstractmethod
    def stiffness(self) -> Sparse: ...

    @abstractmethod
    def rigid_motions(self, centre: Floats) -> Floats:
        """The unknowns (size, 6) of unit shifts along x, y, z and of unit turns about them through `centre`."""

    @abstractmethod
    def geometry(self, places: Places) -> Geometry:
        """The true shape. A surface's normal is on the side of ∂x/∂ξ × ∂x/∂η; direction 1 is the family's default."""

    @abstractmethod
    def motion(self, places: Places) -> Operator:
        """Global ux uy uz rx ry rz. On a cell's side, all but the turn about the normal depend on that side alone."""

    @abstractmethod
    def resultants(self, places: Places) -> Operator:
        """The components named in `fields`."""

    @abstractmethod
    def tiles(self, rows: Ints) -> Tiles: ...

    @abstractmethod
    def drawing(self) -> Drawing:
        """Pieces fine enough to show the fields inside the cells."""

    def load(self, action: Action) -> Loading:
        """The work-equivalent load vector. A family with exact interior solutions returns those too."""
        forces = action.forces if action.forces[:, 3:].any() else action.forces[:, :3]
        return Loading(self.motion(action.places).adjoint(forces))

    def membrane_forces(self, places: Places) -> Operator:
        """N11, N22 and N12 as the leading components, which a family may find quicker than all resultants."""
        return self.resultants(places)

    def heat(self, heat: Heat) -> Loading:
        raise self.lacks("temperature loads")

    def mass(self) -> Sparse:
        raise self.lacks("modal analysis")

    def geometric_stiffness(self, state: State) -> Sparse:
        """Kg, such that K + λ Kg is singular at the buckling factor λ. Tension stiffens."""
        raise self.lacks("buckling analysis")

    def prism(self, refinement: int) -> Prism:
        """Its constant cross-section, for waves of any length. Each step of `refinement` is one order more."""
        raise self.lacks("this analysis", 'Use element = "strip".')

    def half_waves(self) -> Floats | None:
        """For each row, the shortest half wave of a mode that it resolves; None where the mesh alone decides.

        A family that returns them must meet `Context.half_waves` when it is built again.
        """
        return None

    def hold_points(self, rows: Ints, sides: Ints) -> tuple[Ints, Floats]:
        """Where to hold the given sides so that they are held all along: (index into rows, fraction along)."""
        along = gauss(max(self.tiles(rows[:1]).gauss_points))[0]
        return np.repeat(np.arange(len(rows)), len(along)), np.tile(along, len(rows))

    def built_in_holds(self, rows: Ints, sides: Ints) -> Holds | None:
        """A shortcut for a `diaphragm` support on these sides, if the family has one."""
        return None

    def overlaps(self, motions: Floats) -> Floats | None:
        """∫ motion · displacement for rigid motions (size, k), on the unknowns, if quicker than by quadrature."""
        return None

    def ripple_stiffness(self, rows: Ints, lengths: Floats) -> Floats | None:
        """How cells of these lengths resist a motion between their nodes that their own shapes cannot follow.

        (rows, 4), per length: along the three axes of `geometry`, and turning about the cell's side.
        """
        return None

    def hold_places(self, rows: Ints) -> Places:
        """Where to hold whole surface cells."""
        along = gauss(max(self.tiles(rows[:1]).gauss_points))[0]
        return Places.at(rows[:, None, None], along[:, None], along)

    def member_fields(self, places: Places, fields: dict[str, Floats]) -> dict[str, Floats]:
        """The fields (places, columns) that a member reports, from its `resultants`."""
        return fields

    def inner_motion(self, places: Places, name: str) -> Operator | None:
        """A named one-component motion of the section itself, such as "warping", if the family has it."""
        return None

    def locate(self, points: Floats, rows: Ints) -> Hits:
        """The nearest place on each of the cells `rows` that lies close to each point."""
        corners = self.mesh.points[self.mesh.corners(self.dim)[self.cells[rows]]]
        return nearest_places(self.geometry, rows, corners, self.reach[rows], points, self.mesh.size)

    def centroids(self, places: Places) -> Floats:
        """(places, 3): from each place to where the weight of its section acts."""
        return np.zeros((len(places), 3))

    def thickness(self, places: Places) -> Floats:
        """Of the plate or wall at each place; on a plain member, its depth."""
        return self.depths[places.rows]

    def sag(self) -> Floats:
        """For each row, how far the drawn, smooth shape may lie from `geometry`."""
        return np.zeros(len(self.cells))

    @cached_property
    def depths(self) -> Floats:
        """For each row, the thickness of its plate or the depth of its member."""
        return np.array([section.depth() for section in self.sections])[self.section_of]

    @property
    def surface_sections(self) -> list[SurfaceSection]:
        return [section for section in self.sections if isinstance(section, SurfaceSection)]

    @cached_property
    def reach(self) -> Floats:
        """For each row, the distance from the cell within which a point counts as on it."""
        return np.maximum(0.501 * self.depths, 1e-4 * self.mesh.size) + self.sag()

    def side_lengths(self, rows: Ints, sides: Ints) -> Floats:
        ends = self.mesh.points[self.mesh.sides(self.dim, self.cells[rows])[np.arange(len(rows)), sides]]
        return length(ends[:, 1] - ends[:, 0])

    def lacks(self, what: str, cure: str = 'Use element = "shell" there.') -> InputError:
        section = self.sections[self.section_of[0]]
        return InputError(f'"{section.element}" does not support {what} ({section.label}). {cure}')
