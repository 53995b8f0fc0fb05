"""The strains of an element in its frame, B d + ½ dᵀ S d, and what its material makes of them.

The second term is the bowing between the nodes, which makes a coarse mesh buckle as it does in the buckling analysis.
"Strains" and "stresses" are any m pairs whose products sum to the element's work: the stresses include the volume.
Axes: element e, DOF n, strain m, bowing term r.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from thinwall.arrays import Floats, dot
from thinwall.elements.common.nodal import ALL


@dataclass(frozen=True, eq=False)
class StrainMap:
    """From the deformation d (e, n) to the strains. Several strains may share one bowing term."""

    linear: Floats  # (e, m, n): B
    bowing: Floats  # (e, r, n, n): S
    bowing_to_strains: Floats  # (r, m): 1 where a term adds to a strain

    def bowing_gradients(self, d: Floats) -> Floats:
        """S d (e, r, n): the derivatives of the bowing terms by d."""
        count, width = d.shape
        return (self.bowing.reshape(count, -1, width) @ d[..., None]).reshape(count, -1, width)

    def change(self, bowing_gradients: Floats, step: Floats) -> Floats:
        """The strains (e, m) of a step in d. They are exact with the gradients halfway along it."""
        linear = (self.linear @ step[..., None])[..., 0]
        return linear + dot(bowing_gradients, step[:, None]) @ self.bowing_to_strains

    def forces(self, bowing_gradients: Floats, stresses: Floats, elements: slice = ALL) -> Floats:
        """The forces (e, n) that do work with d: the transpose of `change`. The arrays are those of `elements`."""
        linear = stresses[:, None] @ self.linear[elements]
        return (linear + self._on_bowing_terms(stresses) @ bowing_gradients)[:, 0]

    def jacobian(self, bowing_gradients: Floats, elements: slice) -> Floats:
        """B + S d (e, m, n): the strains' derivatives by d."""
        return self.linear[elements] + self.bowing_to_strains.T @ bowing_gradients

    def stress_stiffness(self, stresses: Floats, elements: slice) -> Floats:
        """Σ stress × S (e, n, n)."""
        bowing = self.bowing[elements]
        count, terms, width, _ = bowing.shape
        return (self._on_bowing_terms(stresses) @ bowing.reshape(count, terms, -1)).reshape(count, width, width)

    def _on_bowing_terms(self, stresses: Floats) -> Floats:
        """The stress (e, 1, r) that does work with each bowing term."""
        return (stresses @ self.bowing_to_strains.T)[:, None]


@dataclass(frozen=True, eq=False)
class MaterialResponse:
    """What a family's material makes of the strains."""

    stresses: Floats  # (e, m): the energy's derivatives by the strains
    tangent_times: Callable[[slice, Floats], Floats]  # for some elements, the tangent times strains (e, m, columns)
    load_stresses: Floats | None  # (e, m): -∂stresses/∂factor, as of a free strain; None if there are none
    history: Any  # as in Response
    yield_ratio: float  # likewise
