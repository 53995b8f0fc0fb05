"""What a basis along the extrusion offers, and the Kronecker sums that both bases assemble with."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.elements.strip.across import CrossSection
from thinwall.model import limits


@dataclass(frozen=True)
class SectionMatrices:
    """The entries of section matrices S[k, i, j], which multiply the i-th and j-th derivatives along the extrusion."""

    rows: Ints
    columns: Ints
    values: Floats  # (k, i, j, entries): k counts zones of equal section, or points along the extrusion


class Basis(Protocol):
    """Functions of z. A displacement is Σ coefficient[function, section unknown] × function × shape across."""

    section: CrossSection
    size: int
    blocks: Ints | None
    breaks: Floats  # from 0 to the length: between them, `gauss_points` integrate a load
    gauss_points: int
    description: str

    @property
    def positions(self) -> Floats:
        """(size, 3): z, x and y of each unknown."""

    @property
    def spread(self) -> Sparse:
        """`coefficients` as a matrix (functions × section unknowns, size)."""

    def coefficients(self, unknowns: Floats) -> Floats:
        """(size, columns) to (functions, section unknowns, columns)."""

    def work(self, forces: Floats) -> Floats:
        """The transpose of `coefficients`."""

    def along_gram(self, coefficients: Floats) -> Floats:
        """∫ function × (Σ coefficients × functions) dz."""

    def end_unknowns(self, end: int) -> Ints | None:
        """Where the basis holds end 0 or 1 by itself: the unknowns of that section's two shifts and turn."""

    def tables(self, z: Floats, depth: int, smooth: bool = False) -> tuple[Floats | Sparse, Floats | Sparse]:
        """(points × derivative, functions), for lengthwise unknowns and for the others. `smooth` is for stresses."""

    def by_zones(self, matrices: SectionMatrices, edges: Floats) -> Sparse:
        """Σ section matrix × integral along, where matrix k holds from edges[k] to edges[k + 1]."""

    def product_rule(self) -> tuple[Floats, Floats]:
        """Points and weights along the extrusion, for products of two functions and a stress."""

    def by_points(self, matrices: SectionMatrices) -> Sparse:
        """The same sum, where matrix k holds at point k of `product_rule` and includes its weight."""

    def sample_stations(self) -> Floats:
        """The z at which `fit` wants a smooth motion."""

    def fit(self, profiles: Floats, shapes: Floats) -> Floats:
        """The unknowns (size, columns) of rigid motions Σ profiles[station, r] × shapes[r, section unknown, column]."""

    def hold_stations(self, start: float, stop: float) -> Floats:
        """Just enough z between these to pin a line down."""

    def uniform(self, z: Floats) -> Floats:
        """(points, value and slope): the constant 1, as the basis's stresses can show it."""

    def half_waves(self, z: Floats) -> Floats:
        """The shortest half wave that is resolved in each stretch between the given z."""


def kronecker(index: Ints, first: Ints, second: Ints, matrices: SectionMatrices, values: Floats, size: int) -> Sparse:
    """The matrix with values[pair, entry] between the functions first[pair] and second[pair].

    index[function, section unknown] is the part's unknown, or -1.
    """
    index = index.astype(np.int32)
    rows, columns = index[:, matrices.rows][first].ravel(), index[:, matrices.columns][second].ravel()
    if index.min() >= 0:
        return sparse.csr_array((values.ravel(), (rows, columns)), shape=(size, size))
    kept = (rows | columns) >= 0
    return sparse.csr_array((values.ravel()[kept], (rows[kept], columns[kept])), shape=(size, size))


def check_size(section: CrossSection, functions: int, neighbours: int) -> None:
    """Refuse a basis that is too large, before it is made. Each function couples with `neighbours` functions."""
    limits.check("unknowns", functions * section.size)
    limits.check(
        "matrix entries in one sweep", functions * neighbours * int(((section.unknowns >= 0).sum(axis=1) ** 2).sum())
    )


def numbered(present: Ints) -> tuple[Ints, int]:
    """Number the true entries of a table, row by row; the others get -1."""
    return np.where(present, np.cumsum(present).reshape(present.shape) - 1, -1), int(present.sum())


def selection(index: Ints, size: int) -> Sparse:
    """The matrix that puts each unknown at its place in a table of coefficients."""
    present = index.ravel() >= 0
    pointers = np.append(0, np.cumsum(present))
    return sparse.csr_array((np.ones(pointers[-1]), index.ravel()[present], pointers), shape=(index.size, size))
