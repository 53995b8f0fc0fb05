"""The operator from a shell's DOFs to its recovered stress resultants. Shear forces come from the slopes of M.

Axes, as in recovery.py: facet f, neighbour k, sample s, term t, component c of N and M, point p.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.elements.common.nodal import chunks
from thinwall.elements.protocol.operators import LocalOperator
from thinwall.elements.shell.element import BENDING, ShellElements
from thinwall.elements.shell.recovery import Recovery, Sampling

# How many points are worked on at once, which bounds the memory.
_VALUES_PER_CHUNK = 2048
_MATRICES_PER_CHUNK = 128


def _fields_of_samples() -> Floats:
    """The matrix (fields, s × c) from the value and the two slopes of N and M to SURFACE_FIELDS."""
    values, along_1, along_2 = np.eye(3 * 6).reshape(3, 6, -1)
    M11, M22, M12 = 3, 4, 5
    Q1 = along_1[M11] + along_2[M12]
    Q2 = along_1[M12] + along_2[M22]
    return np.vstack([values, Q1, Q2, along_1[BENDING], along_2[BENDING]])


_TO_FIELDS = _fields_of_samples()
_FIELD_COUNT = len(_TO_FIELDS)


@dataclass(frozen=True, eq=False)
class RecoveredResultants:
    """The operator of the resultants at some points. It is never formed whole: a point depends on some 100 DOFs."""

    recovery: Recovery
    elements: Callable[[Ints], ShellElements]  # forms those of some facets
    element_dofs: Ints  # of all the part's facets
    dof_count: int
    facets: Ints  # (p,): the one under each point
    points: Floats  # (p, 3)
    axes: Floats  # (p, 3, 3): in which the resultants are wanted

    def apply(self, dof_values: Floats) -> Floats:
        """Only the facets in the points' patches are sampled."""
        in_patches = np.zeros(len(self.element_dofs), bool)
        in_patches[self.recovery.patches(np.unique(self.facets)).indices] = True
        needed = np.flatnonzero(in_patches)
        samples = np.zeros((len(self.element_dofs), 3, 6, dof_values.shape[1]))
        for chunk in chunks(len(needed)):
            facets = needed[chunk]
            samples[facets] = self._sample_matrices(facets) @ dof_values[self.element_dofs[facets]][:, None]
        return self.from_samples(samples)

    def from_samples(self, samples: Floats) -> Floats:
        """The resultants (p, fields, cases), from the samples (f, s, c, cases) of all the part's facets."""
        cases = samples.shape[-1]
        by_facet = np.argsort(self.facets, kind="stable")  # so that the points of a chunk share their fits
        resultants = np.empty((len(by_facet), _FIELD_COUNT, cases))
        for chunk in chunks(len(by_facet), _VALUES_PER_CHUNK):
            chosen = by_facet[chunk]
            facets, facet_of = np.unique(self.facets[chosen], return_inverse=True)
            fit = self.recovery.fit(facets)
            in_facet_axes = fit.rotations[:, :, None] @ samples[fit.neighbours]
            coefficients = fit.weights @ in_facet_axes.reshape(len(facets), -1, 6 * cases)
            terms, rotations = self._terms_at(chosen)
            at_points = rotations[:, None] @ (terms @ coefficients[facet_of]).reshape(-1, 3, 6, cases)
            resultants[chosen] = _TO_FIELDS @ at_points.reshape(-1, 3 * 6, cases)
        return resultants

    def adjoint(self, weights: Floats) -> Floats:
        padded = np.zeros((len(weights), 1, _FIELD_COUNT))
        padded[:, 0, : weights.shape[1]] = weights
        return self.matrix(padded).sum(axis=0)

    def matrix(self, weights: Floats) -> Sparse:
        if not len(self.facets):
            return sparse.csr_array((0, self.dof_count))
        point_chunks = chunks(len(self.facets), _MATRICES_PER_CHUNK)
        blocks = [self._formed(chosen).matrix(weights[chosen]) for chosen in point_chunks]
        return sparse.vstack(blocks, format="csr")

    def _formed(self, chosen: Ints) -> LocalOperator:
        """The operator of a few of the points, on the 24 DOFs of each facet in their patches."""
        fit = self.recovery.fit(self.facets[chosen])
        count, width = fit.neighbours.shape
        facets, facet_of = np.unique(fit.neighbours, return_inverse=True)
        terms, rotations = self._terms_at(chosen)
        samples = self._sample_matrices(facets)[facet_of.reshape(count, width)]
        in_point_axes = (rotations[:, None] @ fit.rotations)[:, :, None] @ samples
        influences = (terms @ fit.weights).reshape(count, 3, width, 3).swapaxes(1, 2)  # (p, k, s there, s sampled)
        at_points = influences @ in_point_axes.reshape(count, width, 3, 6 * 24)
        fields = _TO_FIELDS @ at_points.reshape(count, width, 3 * 6, 24)
        dofs = self.element_dofs[fit.neighbours].reshape(count, -1)
        return LocalOperator(fields.swapaxes(1, 2).reshape(count, _FIELD_COUNT, -1), dofs, self.dof_count)

    def _terms_at(self, chosen: Ints) -> tuple[Floats, Floats]:
        return self.recovery.terms_at(self.facets[chosen], self.points[chosen], self.axes[chosen])

    def _sample_matrices(self, facets: Ints) -> Floats:
        """From some facets' DOFs to their samples (f, s, c, 24)."""
        elements = self.elements(facets)
        at_gauss_points = elements.resultants().reshape(-1, 4, 6 * 24)
        return (Sampling.of(elements).weights @ at_gauss_points).reshape(-1, 3, 6, 24)
