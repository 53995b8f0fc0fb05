"""What only some parts offer. A part inherits each capability that it has, and the shared code asks by isinstance.

Where a part lacks one, the shared code either refuses by name or takes a general way round.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.elements.protocol.loads import LoadVector, PartLoad, PartStrain, State
from thinwall.elements.protocol.operators import LocalOperator, Operator
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints

# Matrices and loads beyond linear statics


class HasMass(Part):
    """A part that can vibrate."""

    @abstractmethod
    def mass(self) -> Sparse:
        """The consistent mass matrix M (DOFs, DOFs)."""


class HasGeometricStiffness(Part):
    """A part that can buckle."""

    @abstractmethod
    def geometric_stiffness(self, state: State) -> Sparse:
        """Kg under the stresses of a static state, such that K + λ Kg is singular at the buckling factor λ."""


class TakesFreeStrain(Part):
    """A part that can be heated."""

    @abstractmethod
    def free_strain_load(self, strain: PartStrain) -> LoadVector:
        """f = ∫ Bᵀ D ε₀, with a particular solution that takes D ε₀ off the stress resultants."""


def mass_of(part: Part) -> Sparse:
    """The part's mass matrix, or a refusal."""
    if not isinstance(part, HasMass):
        raise part.lacks("modal analysis")
    return part.mass()


def geometric_stiffness_of(part: Part, state: State) -> Sparse:
    """The part's geometric stiffness, or a refusal."""
    if not isinstance(part, HasGeometricStiffness):
        raise part.lacks("buckling analysis")
    return part.geometric_stiffness(state)


def free_strain_load_of(part: Part, strain: PartStrain) -> LoadVector:
    """The part's load vector for a free strain, or a refusal."""
    if not isinstance(part, TakesFreeStrain):
        raise part.lacks("temperature loads")
    return part.free_strain_load(strain)


class HasOffsetCentroid(Part):
    """A part whose material is not centred on the mesh."""

    @abstractmethod
    def centroids(self, cell_points: CellPoints) -> Floats:
        """The vectors (points, 3) from each point to the centroid of its cross-section."""


def centroid_offsets(part: Part, cell_points: CellPoints) -> Floats:
    """The vectors (points, 3) from some points to where the weight of their section acts."""
    if isinstance(part, HasOffsetCentroid):
        return part.centroids(cell_points)
    return np.zeros((len(cell_points), 3))


class ResolvesWaves(Part):
    """A part that chooses its own functions. When it is built again, it must meet `Context.half_waves`."""

    @abstractmethod
    def half_waves(self) -> Floats:
        """For each cell, the shortest half wave of a mode that its functions resolve."""


# The nature of the DOFs


class SharesNodalDofs(Part):
    """A part whose DOFs are the motions of mesh nodes. All such parts share them, and so need no join."""

    dof_components: Ints  # (DOFs,): 0 to 5 for ux..rz of the DOF's node; -1 for one that is the part's own


class PinJointed(Part):
    """A part with no rotations: its `motion` gives zeros for them."""


class UnsymmetricStiffness(Part):
    """A part whose stiffness matrix is not symmetric, so that Betti's theorem does not hold for it."""


@dataclass(frozen=True, eq=False)
class BuiltInDiaphragm:
    """The few motions that stand for a diaphragm which a part's functions meet by themselves."""

    cell_points: CellPoints
    directions: Floats  # (points, motions, ux..rz)
    operator: LocalOperator  # from the DOFs to those motions


class HasHarmonics(Part):
    """A Fourier series between two diaphragms. Its harmonics are uncoupled, and the solver keeps them so."""

    dof_harmonics: Ints  # (DOFs,): the block of the stiffness that each is in; -1 for a DOF that is in none

    @abstractmethod
    def built_in_diaphragm(self, local_cells: Ints, sides: Ints) -> BuiltInDiaphragm | None:
        """What to hold for a diaphragm on these sides, if they are the ends of the series."""


# Supports and joins


class HeldAllAlong(Part):
    """A part whose sides are held at every point.

    Where two supports meet at a corner, both hold the same DOFs, so the assembly must share their force between them.
    """


class LongSided(Part):
    """A part of cells so large that other cells' nodes may lie along a side. Those are joined to it."""


class HasGapStiffness(Part):
    """A member that can follow a plate's edge."""

    @abstractmethod
    def gap_stiffness(self, local_cells: Ints, lengths: Floats) -> Floats:
        """Spring stiffness per length that ties a plate's edge to cells of these lengths, between their nodes.

        A least-squares join leaves a gap, in waves shorter than a cell, which the real member would resist.
        Returns (cells, 4): along the three axes of `geometry`, and for the rotation about the edge.
        """


# Point loads that move


class HasPointLoadSolutions(Part):
    """A part that has exact solutions for point forces, and finds them for many positions together."""

    @abstractmethod
    def influence(self, loads: PartLoad, shapes: Floats, read: CellPoints, weights: Floats) -> Floats:
        """The responses (forces, responses) to each of some point forces alone.

        Each is the force's load vector times `shapes` (DOFs, responses), plus its particular solution at the points
        `read` times `weights` (points, ux..rz then Part.fields, responses).
        """


class FarReachingLoadSolutions(Part):
    """A part in which a point force's particular solution reaches beyond the loaded cell."""


# Quicker ways to what the shared code could find by itself


class HasMembraneForces(Part):
    """A surface that finds its membrane forces more quickly than all its resultants."""

    @abstractmethod
    def membrane_forces(self, cell_points: CellPoints) -> Operator:
        """From the DOFs to N11, N22 and N12, as the leading components."""


class IntegratesRigidMotions(Part):
    """A part that integrates a rigid motion against its functions more quickly than quadrature would."""

    @abstractmethod
    def rigid_motion_integrals(self, motions: Floats) -> Floats:
        """∫ Nᵀ u dA (DOFs, motions), for rigid motions u that are given by their DOF values (DOFs, motions)."""
