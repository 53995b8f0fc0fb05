"""From the choice of functions to each panel's two elements. Equal panels share theirs."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from thinwall.arrays import Mask
from thinwall.elements.large_quad.basis.near_poles import NEAR_POLE_EXPONENTS
from thinwall.elements.large_quad.common.element import MappedElement
from thinwall.elements.large_quad.conditions.concentrated import ConcentratedForce, points_of
from thinwall.elements.large_quad.conditions.edge_restraints import MOTIONS_OF_PROBLEM
from thinwall.elements.large_quad.hybrid.boundary import ElementEdge
from thinwall.elements.large_quad.hybrid.bubbles import Bubbles
from thinwall.elements.large_quad.hybrid.constant_strain import ConstantStrainElement
from thinwall.elements.large_quad.hybrid.edge_dofs import EdgeDofs
from thinwall.elements.large_quad.hybrid.element import HybridElement
from thinwall.elements.large_quad.hybrid.trefftz_element import TrefftzElement
from thinwall.elements.large_quad.solutions.green import LOAD_ON_U, NORMAL_FORCE
from thinwall.elements.large_quad.solutions.laws import BENDING, STRETCHING, point_of, z_of
from thinwall.elements.large_quad.solutions.potentials import Pole
from thinwall.elements.large_quad.solutions.sources import PointSource
from thinwall.model.effects import AT_POINTS

# The degree of the solutions inside, over the sum of the edges' degrees. At 0.5 both have as many functions.
_INSIDE_DEGREE_RATIO = 0.4
_MOST_INSIDE_DEGREE = 56

# In bending, the bubbles are as many as bring their degree up to the sides'. Waves in the plane are far longer.
_DEGREE_WITHOUT_BUBBLES = 3
_LEAST_BUBBLES = 2  # each way
_STRETCHING_BUBBLE_DIVISOR = 3  # stretching gets at most the bending count over this, plus the next
_STRETCHING_BUBBLE_EXTRA = 4

_DISTINCT_SOURCES = 3  # in core radii: like point sources that are nearer together are one


class _Recipe(NamedTuple):
    """The functions that an element is to have."""

    edges: list[ElementEdge]
    poles: list[Pole]
    point_sources: list[PointSource]
    bubble_counts: tuple[int, int] | None


class ElementBuilder:
    """Builds the elements panel by panel, and numbers their inner DOFs on from those of the edges."""

    def __init__(self, edge_dofs: EdgeDofs, has_bubbles: Mask) -> None:
        self.edge_dofs = edge_dofs
        self.choice = edge_dofs.choice
        self.network = edge_dofs.network
        self.panels = self.network.panels
        self.has_bubbles = has_bubbles  # (problems, panels)
        self.dof_count = edge_dofs.count  # so far
        self._built: dict[Hashable, HybridElement] = {}

        self._point_forces_in: dict[int, list[ConcentratedForce]] = defaultdict(list)  # by panel
        forces = [force for force in self.choice.discontinuities.forces if force.dim == AT_POINTS]
        for index, panel in zip(*self.network.inside_panels(points_of(forces))):
            self._point_forces_in[panel].append(forces[index])

    def build(self, panel: int) -> list[MappedElement]:
        """A panel's elements: for stretching, then for bending."""
        edge_vertices = self.network.edge_vertices[self.network.edges_of(panel)]
        edge_ends = self.panels.to_plane(panel, self.network.points[edge_vertices])  # (edges, start and end)
        spans = edge_ends[:, 1] - edge_ends[:, 0]
        elements = []
        if STRETCHING not in self.choice.problems:
            elements.append(self._constant_strain_element(panel))
        for problem in self.choice.problems:
            element = self._shared_element(panel, problem, self._recipe(panel, problem, edge_ends.tolist()))
            inner_dofs = range(self.dof_count, self.dof_count + element.inner_dof_count)
            self.dof_count = inner_dofs.stop
            dofs, transformation = self.edge_dofs.transformation(panel, problem, spans / abs(spans), inner_dofs)
            elements.append(MappedElement.on_used_dofs(element, dofs, transformation))
        return elements

    def _constant_strain_element(self, panel: int) -> MappedElement:
        """The stand-in for stretching, on the translations of the panel's vertices."""
        panels = self.panels
        vertices = np.array(self.network.vertices_of(panel))
        positions = panels.to_plane(panel, self.network.points[vertices])
        element = ConstantStrainElement(panels.laws[panel][STRETCHING], panels.plane_corners[panel], positions)
        dofs = (3 * vertices[:, None] + np.arange(3)).ravel()
        # Block diagonal, with the panel's x and y axes for each vertex: (vertices, u v, vertices, ux uy uz).
        blocks = np.eye(len(vertices))[:, None, :, None] * panels.axes[panel, :2, None]
        return MappedElement.on_used_dofs(element, dofs, blocks.reshape(2 * len(vertices), -1))

    def _shared_element(self, panel: int, problem: int, recipe: _Recipe) -> HybridElement:
        """The element of an equal panel that came earlier, or else a new one."""
        panels = self.panels
        geometry = [edge.start for edge in recipe.edges]
        geometry += [*panels.plane_corners[panel], panels.core_radius(panel)]
        geometry += [pole.position for pole in recipe.poles]
        geometry += [source.position for source in recipe.point_sources]
        key = (
            panels.laws[panel][problem],
            panels.shape_key(np.array(geometry)),
            tuple((edge.sense, edge.first, edge.second) for edge in recipe.edges),
            tuple(pole.exponent for pole in recipe.poles),
            tuple(source.components for source in recipe.point_sources),
            recipe.bubble_counts,
        )
        if key not in self._built:
            self._built[key] = self._new_element(panel, problem, recipe)
        return self._built[key]

    def _new_element(self, panel: int, problem: int, recipe: _Recipe) -> HybridElement:
        panels = self.panels
        law, corners = panels.laws[panel][problem], panels.plane_corners[panel]
        sum_of_degrees = sum(edge.second.degree + 1 for edge in recipe.edges)
        degree = min(math.ceil(_INSIDE_DEGREE_RATIO * sum_of_degrees), _MOST_INSIDE_DEGREE)
        try:
            trefftz = TrefftzElement(law, panels.polygon(panel), recipe.edges, degree, recipe.poles)
        except np.linalg.LinAlgError as error:
            fault = "cannot be formed accurately. Lower its order, or cut it into panels of a squarer shape."
            raise panels.refusal(panel, fault) from error
        bubbles = Bubbles(law, corners, recipe.bubble_counts) if recipe.bubble_counts else None
        return HybridElement(trefftz, corners, panels.core_radius(panel), recipe.point_sources, bubbles)

    def _recipe(self, panel: int, problem: int, edge_ends: list[list[complex]]) -> _Recipe:
        first_motion, second_motion = MOTIONS_OF_PROBLEM[problem]
        edges = []
        for (_, edge, sense), (start, end) in zip(self.network.boundaries[panel], edge_ends):
            bases = self.choice.edge_bases[edge]
            edges.append(ElementEdge(start, end, sense, bases[first_motion], bases[second_motion]))
        bubble_counts = self._bubble_counts(panel, problem) if self.has_bubbles[problem, panel] else None
        return _Recipe(edges, self._poles(panel, problem, edges), self._point_sources(panel, problem), bubble_counts)

    def _poles(self, panel: int, problem: int, edges: Sequence[ElementEdge]) -> list[Pole]:
        """Anticlockwise round a panel, the poles of each vertex and then those near the edge that follows it."""
        size = self.panels.sizes[panel]
        vertices = self.network.vertices_of(panel)
        inward_normals = [1j * edge.sense * (edge.end - edge.start) / abs(edge.end - edge.start) for edge in edges]
        poles = []
        for k, (edge_number, edge) in enumerate(zip(self.network.edges_of(panel), edges)):
            corner = edge.start if edge.sense > 0 else edge.end
            bisector = inward_normals[k] + inward_normals[k - 1]
            bisector /= abs(bisector)
            for term in self.choice.corners[vertices[k]][problem].terms:
                poles.append(Pole(corner - term.setback * bisector, size * bisector, term.exponent))
            for near_pole in self.choice.near_poles[edge_number][problem]:
                for root in self.panels.laws[panel][problem].roots:
                    position = _outside_position(edge, near_pole, root)
                    poles += [Pole(position, size * inward_normals[k], exponent) for exponent in NEAR_POLE_EXPONENTS]
        return poles

    def _point_sources(self, panel: int, problem: int) -> list[PointSource]:
        """The unit loads inside a panel that get a DOF each."""
        panels = self.panels
        sources: list[PointSource] = []
        for force in self._point_forces_in[panel]:
            position = complex(panels.to_plane(panel, force.point))
            core_radius = panels.core_radius(panel)
            for exponent, components in self._unit_loads(force, panel, problem):
                is_repeated = any(
                    other.components == components and abs(other.position - position) < _DISTINCT_SOURCES * core_radius
                    for other in sources
                )
                if not is_repeated:
                    law = panels.laws[panel][problem]
                    sources.append(PointSource(law, exponent, position, components, core_radius))
        return sources

    def _unit_loads(self, force: ConcentratedForce, panel: int, problem: int) -> list[tuple[int, tuple[float, ...]]]:
        """The exponent and the components of each load at a point force whose amount is unknown."""
        exponents = force.exponents(self.panels.normals[panel])
        is_restrained = force.is_reaction and exponents[problem] is not None
        # On a buckle's slope, a force in the plane is a force across it too.
        tilts_with_buckle = self.choice.buckling and exponents[STRETCHING] == LOAD_ON_U
        loads: list[tuple[int, tuple[float, ...]]] = []
        if problem == BENDING and (is_restrained or tilts_with_buckle):
            loads.append((NORMAL_FORCE, (1.0,)))
        if is_restrained and exponents[problem] == LOAD_ON_U:
            loads += [(LOAD_ON_U, (1.0, 0.0)), (LOAD_ON_U, (0.0, 1.0))]
        return loads

    def _bubble_counts(self, panel: int, problem: int) -> tuple[int, int]:
        """The numbers of bubbles along ξ and along η."""
        degrees = self.choice.side_degrees[panel].reshape(2, 2).max(axis=0)  # of each two opposite sides
        counts = np.maximum(degrees - _DEGREE_WITHOUT_BUBBLES, _LEAST_BUBBLES)
        if problem == STRETCHING:
            counts = np.minimum(counts, counts // _STRETCHING_BUBBLE_DIVISOR + _STRETCHING_BUBBLE_EXTRA)
        along_xi, along_eta = counts.tolist()
        return along_xi, along_eta


def _outside_position(edge: ElementEdge, near_pole: complex, root: complex) -> complex:
    """The point outside the panel at which one root's z meets an edge's near pole, or its mirror image."""
    s = complex(near_pole.real, -edge.sense * near_pole.imag)
    return edge.start + point_of(s * z_of(edge.end - edge.start, root), root)
