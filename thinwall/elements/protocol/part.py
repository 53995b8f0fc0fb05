"""A part: some cells of one element family, with their degrees of freedom (DOFs).

Supports, loads, joins, probes and pictures are written once, on what every part offers here. What only some parts
offer is in capabilities.py, hollow.py, prism.py and nonlinear.py.

Cells are numbered in two ways. `cells` are numbers in the mesh. `local_cells` count a part's own cells from zero,
so that `part.cells[local_cells]` gives their numbers in the mesh.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, Ints, Sparse, gauss
from thinwall.elements.protocol.loads import LoadVector, PartLoad
from thinwall.elements.protocol.locate import Projections, nearest_cell_points
from thinwall.elements.protocol.operators import Operator
from thinwall.elements.protocol.points import CellPoints, Drawing, Geometry, Subcells
from thinwall.model.errors import InputError
from thinwall.model.mesh import Mesh
from thinwall.model.sections import Section, SurfaceSection

# A surface's stress resultants, in the axes of its Geometry. "M11,2" is the derivative of M11 along direction 2.
SURFACE_FIELDS = (
    "N11", "N22", "N12", "M11", "M22", "M12", "Q1", "Q2",
    "M11,1", "M22,1", "M12,1", "M11,2", "M22,2", "M12,2",
)  # fmt: skip
FIELD_INDEX = {name: index for index, name in enumerate(SURFACE_FIELDS)}
N_FIELDS, M_FIELDS, Q_FIELDS = slice(0, 3), slice(3, 6), slice(6, 8)

HALF_DEPTH = 0.501  # a little over half, so that a point on a plate's face is on the plate
_LEAST_REACH = 1e-4  # of the model's size: typed coordinates are rounded


class Part(ABC):
    """Some cells of one family, with their DOFs. A subclass sets the attributes that have no value here."""

    dim: int = 2  # 1 for members, 2 for plates and shells
    fields: Sequence[str] = SURFACE_FIELDS  # the components of `resultants`
    join_rank: int = 0  # where two parts meet, the lower rank follows the higher; nodal families have rank 0
    description: str  # for the summary, as in "8 strips, 100 harmonics"

    dof_count: int
    dof_positions: Floats  # (DOFs, 3): about where each acts; those that act together share a position
    dof_nodes: Ints  # (DOFs,): a mesh node of the cell that each belongs to

    def __init__(self, mesh: Mesh, cells: Ints, sections: Sequence[Section], section_of: Ints) -> None:
        self.mesh = mesh
        self.cells = cells  # indices into mesh.cells[dim]
        self.sections = sections
        self.section_of = section_of  # for each local cell, an index into `sections`

    @abstractmethod
    def stiffness(self) -> Sparse:
        """The linear stiffness matrix K (DOFs, DOFs)."""

    @abstractmethod
    def rigid_motions(self, centre: Floats) -> Floats:
        """The DOF values (DOFs, 6) of unit translations along x, y, z, and of unit rotations about `centre`."""

    @abstractmethod
    def geometry(self, cell_points: CellPoints) -> Geometry:
        """The true shape. A surface's normal is on the side of ∂x/∂ξ × ∂x/∂η; direction 1 is the family's default."""

    @abstractmethod
    def motion(self, cell_points: CellPoints) -> Operator:
        """From the DOFs to the global ux uy uz rx ry rz at some points.

        On a cell's side, all but the rotation about the normal depend on that side's DOFs alone.
        """

    @abstractmethod
    def resultants(self, cell_points: CellPoints) -> Operator:
        """From the DOFs to the stress resultants that `fields` names."""

    @abstractmethod
    def subcells(self, local_cells: Ints) -> Subcells:
        """The cells, cut wherever the part's functions are not smooth, for integration."""

    @abstractmethod
    def drawing(self) -> Drawing:
        """Pieces fine enough to show the fields inside the cells."""

    def load(self, load: PartLoad) -> LoadVector:
        """The consistent load vector, f = Σ Nᵀ p. A family with exact solutions inside its cells returns those too."""
        has_moments = load.forces[:, 3:].any()
        forces = load.forces if has_moments else load.forces[:, :3]
        return LoadVector(self.motion(load.cell_points).adjoint(forces))

    def side_support_points(self, local_cells: Ints, sides: Ints) -> tuple[Ints, Floats]:
        """Where to hold some sides so that they are held all along: each point's side, and its fraction along it."""
        fractions = self._gauss_fractions(local_cells)
        side_of_point = np.repeat(np.arange(len(local_cells)), len(fractions))
        return side_of_point, np.tile(fractions, len(local_cells))

    def surface_support_points(self, local_cells: Ints) -> CellPoints:
        """Where to hold some surface cells so that they are held all over."""
        fractions = self._gauss_fractions(local_cells)
        return CellPoints.at(local_cells[:, None, None], fractions[:, None], fractions)

    def _gauss_fractions(self, local_cells: Ints) -> Floats:
        count = max(self.subcells(local_cells[:1]).gauss_points)
        fractions, _ = gauss(count)
        return fractions

    def locate(self, points: Floats, local_cells: Ints) -> Projections:
        """The projections of some points (points, 3) on those of the cells that lie close to them."""
        corner_nodes = self.mesh.corners(self.dim)[self.cells[local_cells]]
        corners = self.mesh.points[corner_nodes]
        return nearest_cell_points(self.geometry, local_cells, corners, self.reach[local_cells], points, self.mesh.size)

    def sag(self) -> Floats:
        """For each cell, how far the smooth shape that the user drew may lie from `geometry`."""
        return np.zeros(len(self.cells))

    @cached_property
    def depths(self) -> Floats:
        """For each cell, the thickness of its plate or the depth of its member."""
        return np.array([section.depth() for section in self.sections])[self.section_of]

    @cached_property
    def reach(self) -> Floats:
        """For each cell, the distance within which a point counts as on it."""
        return reach_of(self, self.depths)

    def lacks(self, what: str, cure: str = 'Use element = "shell" there.') -> InputError:
        """The error that refuses something which this family cannot do."""
        section = self.sections[self.section_of[0]]
        return InputError(f'"{section.element}" does not support {what} ({section.label}). {cure}')


def reach_of(part: Part, thicknesses: Floats) -> Floats:
    """For each cell of a part, the distance within which a point is in material of the given thickness."""
    return np.maximum(HALF_DEPTH * thicknesses, _LEAST_REACH * part.mesh.size) + part.sag()


def surface_sections(part: Part) -> list[SurfaceSection]:
    """The sections of a part made of plates, with their type."""
    return [section for section in part.sections if isinstance(section, SurfaceSection)]
