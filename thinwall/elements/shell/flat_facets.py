"""A chunk of facets, each in its own plane: coordinates, the isoparametric mapping, and rigidities.

Coordinates x and y lie along the directions 1 and 2 of the facet's section. Axes: facet f, Gauss point q, corner or
side k. Unless a rule is named, the Gauss points are those of the 2 × 2 rule.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, Ints, dot, length, unit
from thinwall.elements.shell.shapes import NEXT, GaussRule, gauss_rule
from thinwall.elements.shell.sides import SideAxes, Sides
from thinwall.elements.shell.voigt import dyad


@dataclass(frozen=True, eq=False)
class FacetSections:
    """What each facet of a part is made of, in its section's axes."""

    axes: Floats  # (facets, 3, 3): rows direction 1, direction 2, normal
    section_of: Ints  # (facets,): an index into the rest
    membrane: Floats  # (sections, 3, 3): A
    bending: Floats  # (sections, 3, 3): D
    shear_compliance: Floats  # (sections,): zero for a thin plate


@dataclass(frozen=True, eq=False)
class Mapping:
    """The isoparametric mapping at the points of a rule."""

    inverse_jacobians: Floats  # (f, q, x or y, ξ or η): ∂(ξ, η)/∂(x, y)
    areas: Floats  # (f, q): the area that each point stands for


class FlatFacets:
    """Some of a part's facets at once."""

    def __init__(self, sides: Sides, sections: FacetSections, facets: Ints) -> None:
        self.sides = sides
        self.facets = facets
        self.count = len(facets)
        all_facets = sides.facets
        self.is_triangle = all_facets.is_triangle[facets]
        self.shape_index = self.is_triangle.astype(int)  # into the tables of a GaussRule
        self.has_side = all_facets.has_side[facets]

        section_of = sections.section_of[facets]
        self.axes = sections.axes[facets]
        self.A = sections.membrane[section_of]
        self.D = sections.bending[section_of]
        self.shear_compliance = sections.shear_compliance[section_of]

        from_centre = all_facets.points[all_facets.nodes[facets]] - all_facets.centres[facets, None]
        local_nodes = from_centre @ self.axes.swapaxes(1, 2)
        self.xy = local_nodes[..., :2]  # (f, k, 2): the corners
        self.warp = local_nodes[..., 2]  # (f, k): the height of each node over its corner
        chords = self.xy[:, NEXT] - self.xy
        self.side_lengths = np.where(self.has_side, length(chords), 1.0)  # (f, k): 1 for no side, as it divides
        self.side_tangents = unit(chords)  # (f, k, 2): zero for no side

    @property
    def unit_vectors(self) -> Floats:
        """Direction 1, direction 2 and the normal, each (f, 1, 3) so that it broadcasts over corners or sides."""
        return self.axes[:, None].transpose(2, 0, 1, 3)

    @cached_property
    def side_axes(self) -> SideAxes:
        """The sides in the smooth surface, rather than in the facet's plane."""
        return self.sides.axes(self.facets)

    def mapping(self, rule: GaussRule) -> Mapping:
        """The mapping at a rule's points."""
        jacobians = rule.corner_derivatives @ self.xy[:, None]
        (x_xi, y_xi), (x_eta, y_eta) = np.moveaxis(jacobians, (2, 3), (0, 1))
        determinants = x_xi * y_eta - y_xi * x_eta
        adjugates = np.stack([y_eta, -y_xi, -x_eta, x_xi], -1).reshape(*determinants.shape, 2, 2)
        return Mapping(adjugates / determinants[..., None, None], determinants * rule.weights)

    @cached_property
    def gauss_mapping(self) -> Mapping:
        """The mapping at the 2 × 2 points."""
        return self.mapping(gauss_rule(2))

    @property
    def areas(self) -> Floats:
        """The area (f, q) that each Gauss point stands for."""
        return self.gauss_mapping.areas

    @property
    def area_shares(self) -> Floats:
        """The same, as shares of the facet's area."""
        return self.areas / self.areas.sum(axis=1, keepdims=True)

    def mean(self, values: Floats) -> Floats:
        """The mean over each facet of values (f, q, ...), with the axis q kept."""
        return np.einsum("fq,fq...->f...", self.area_shares, values)[:, None]

    @cached_property
    def natural_gradients(self) -> Floats:
        """∇ξ and ∇η (f, ξ or η, x or y) at the centre."""
        return self.mapping(gauss_rule(1)).inverse_jacobians[:, 0].swapaxes(1, 2)

    @property
    def corner_gradients(self) -> Floats:
        """The mean gradients (f, x or y, k) of the corners' shape functions."""
        return self.natural_gradients.swapaxes(1, 2) @ gauss_rule(1).corner_derivatives[0]

    @cached_property
    def side_rigidities(self) -> Floats:
        """12 D / L² (f, k), with D for bending along the side: a thin plate's shear force per unit of sway."""
        curvature_along = dyad(self.side_tangents, self.side_tangents)
        return 12 * dot(curvature_along @ self.D, curvature_along) / self.side_lengths**2

    @cached_property
    def bending_shares(self) -> Floats:
        """1 / (1 + φ) (f, k): the share of a side's sway that is bending and not shear. See bending.py."""
        phi = self.side_rigidities * self.shear_compliance[:, None]
        return 1 / (1 + phi)
