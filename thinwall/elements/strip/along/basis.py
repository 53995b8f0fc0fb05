"""What a basis along the extrusion offers, and the Kronecker sums with which the bases assemble their matrices."""

from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Mask, Sparse
from thinwall.elements.strip.across import CrossSection
from thinwall.model import limits

Tables: TypeAlias = tuple[Floats | Sparse, Floats | Sparse]


@dataclass(frozen=True, eq=False)
class SectionMatrices:
    """Section matrices S[k, i, j], as their entries on one pattern of section DOFs, which is sorted by rows.

    With the functions f along the extrusion, the part's matrix is Σ ∫ (dⁱf/dzⁱ) (dʲf/dzʲ)ᵀ ⊗ S[k, i, j] dz. The index
    k counts *zones*, which are stretches of equal cross-section, or else points along the extrusion.
    """

    rows: Ints
    columns: Ints
    values: Floats  # (k, i, j, entries)

    @property
    def derivatives(self) -> int:
        """How many derivatives by z they take, counting the function itself."""
        return self.values.shape[1]


class Basis(Protocol):
    """Functions of z. A displacement is Σ coefficient[function, section DOF] × function × shape across.

    Not every coefficient is free, so the basis also numbers the part's DOFs, and maps them to the coefficients.
    """

    cross_section: CrossSection
    dof_count: int  # of the whole part
    breaks: Floats  # stations from 0 to the length; between two of them, `gauss_points` integrate a load
    gauss_points: int
    description: str  # for the summary

    # DOFs and coefficients

    @property
    def dof_positions(self) -> Floats:
        """About where each DOF acts: (DOFs, z x y)."""

    def coefficients(self, dof_values: Floats) -> Floats:
        """From (DOFs, columns) to (functions, section DOFs, columns)."""

    def dof_forces(self, coefficient_forces: Floats) -> Floats:
        """The transpose of `coefficients`: from (functions, section DOFs, columns) to (DOFs, columns)."""

    @property
    def coefficient_matrix(self) -> Sparse:
        """`coefficients` as a matrix (functions × section DOFs, DOFs)."""

    # Values

    def tables(self, z: Floats, derivatives: int, for_stresses: bool = False) -> Tables:
        """Two tables (stations × derivatives, functions): for the lengthwise section DOFs, and for the others.

        `derivatives` counts the function itself. For stresses, a series tapers its tail.
        """

    def unit_profile(self, z: Floats) -> Floats:
        """The constant 1, as the basis's stresses can show it: (stations, value and slope)."""

    # Integrals

    def assemble_zones(self, matrices: SectionMatrices, zone_ends: Floats) -> Sparse:
        """The part's matrix, where section matrix k holds from the station zone_ends[k] to zone_ends[k + 1]."""

    def product_rule(self) -> tuple[Floats, Floats]:
        """Stations and weights that integrate the product of two functions and a stress."""

    def assemble_points(self, matrices: SectionMatrices) -> Sparse:
        """The part's matrix, where section matrix k holds at station k of `product_rule` and includes its weight."""

    def gram_product(self, coefficients: Floats) -> Floats:
        """∫ function × (Σ coefficients × functions) dz, in the shape of the coefficients."""

    # Rigid motions and supports

    def fit_stations(self) -> Floats:
        """The stations at which `fit_rigid_motions` needs the profiles."""

    def fit_rigid_motions(self, profiles: Floats, shapes: Floats) -> Floats:
        """The DOF values (DOFs, motions) of the motions Σ profiles[station, r] × shapes[r, section DOF, motion]."""

    def support_stations(self, start: float, stop: float) -> Floats:
        """Just enough stations to hold a nodal line all the way between these two."""

    # How fine it is, over the layers between the mesh's `stations`

    def half_waves(self, stations: Floats) -> Floats:
        """For each layer, the shortest half wave that is resolved."""

    def subcell_breaks(self, stations: Floats) -> Floats:
        """The stations at which to cut the layers, so that `gauss_points` integrate a load on each piece."""

    def drawing_pieces(self, stations: Floats) -> Floats:
        """For each layer, about how many straight pieces show the functions."""


def check_size(cross_section: CrossSection, functions: int, neighbours: int) -> None:
    """Refuse a basis that is too large, before it is made. Each function couples with `neighbours` functions."""
    limits.check("unknowns", functions * cross_section.dof_count)
    dofs_per_strip = (cross_section.strip_dofs >= 0).sum(axis=1)
    section_entries = int((dofs_per_strip**2).sum())
    limits.check("matrix entries in one sweep", functions * neighbours * section_entries)


def number_dofs(is_free: Mask) -> tuple[Ints, int]:
    """A *DOF table* (functions, section DOFs), and its count. Free coefficients are numbered by rows; others get -1."""
    numbers = np.cumsum(is_free).reshape(is_free.shape) - 1
    return np.where(is_free, numbers, -1), int(is_free.sum())


def selection_matrix(dof_table: Ints, dof_count: int) -> Sparse:
    """The matrix (functions × section DOFs, DOFs) that copies each DOF to its coefficient."""
    dofs = dof_table.ravel()
    is_free = dofs >= 0
    row_pointers = np.append(0, np.cumsum(is_free))
    return sparse.csr_array((np.ones(row_pointers[-1]), dofs[is_free], row_pointers), shape=(len(dofs), dof_count))


def kronecker_sum(dof_table: Ints, dof_count: int, pairs: Ints, pattern: SectionMatrices, values: Floats) -> Sparse:
    """The matrix (DOFs, DOFs) that has values[pair, entry] at each entry of `pattern`, for some pairs of functions.

    A pair is given as (the row's function) × functions + (the column's function).
    """
    row_functions, column_functions = np.divmod(pairs, len(dof_table))
    dof_table = dof_table.astype(np.int32)
    rows = dof_table[:, pattern.rows][row_functions].ravel()
    columns = dof_table[:, pattern.columns][column_functions].ravel()
    shape = (dof_count, dof_count)
    if dof_table.min() >= 0:
        return sparse.csr_array((values.ravel(), (rows, columns)), shape=shape)
    both_free = (rows | columns) >= 0  # the sign bit is set if either is -1
    return sparse.csr_array((values.ravel()[both_free], (rows[both_free], columns[both_free])), shape=shape)
