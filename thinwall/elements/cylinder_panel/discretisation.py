"""One panel's own series, on its surface and in its theory: what its matrices and its loads all rest on."""

from functools import cached_property

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.cylinder_panel.double_series import DoubleSeries, SeriesOperator
from thinwall.elements.cylinder_panel.edges import Restraints, W
from thinwall.elements.cylinder_panel.fields import SeriesFields
from thinwall.elements.cylinder_panel.grid import Grid
from thinwall.elements.cylinder_panel.section import CylinderPanel
from thinwall.elements.cylinder_panel.series import Series, Span
from thinwall.elements.cylinder_panel.surface import Surface
from thinwall.elements.cylinder_panel.theory import Theory
from thinwall.model.errors import InputError
from thinwall.model.frames import rigid_field


class Discretisation:
    """The corrected double series whose coefficients are a panel's DOFs."""

    def __init__(
        self, section: CylinderPanel, surface: Surface, restraints: Restraints, theory: Theory, spans: list[Span]
    ) -> None:
        self.section = section
        self.surface = surface
        self.theory = theory
        self.spans = spans
        self._restraints = restraints
        sines = [Series(span, cosine=False) for span in spans]
        cosines = [Series(span, cosine=True) for span in spans]
        self.series = DoubleSeries(sines, cosines)
        self.fields = SeriesFields(surface, theory, self.series)

    def exact_grid(self, forms: Floats) -> Grid:
        """A grid that integrates the products of two functions to round-off."""
        return Grid(self.series, [span.exact_rule() for span in self.spans], forms)

    def coarse_grid(self, forms: Floats) -> Grid:
        """The paper's regions: the points at which the large-deflection and plastic terms act."""
        return Grid(self.series, [span.grid_rule() for span in self.spans], forms)

    def rigid_motions(self, centre: Floats) -> Floats:
        """As `Part.rigid_motions`. The series holds them exactly, so a least-squares fit on the grid finds them."""
        cylinder = self.surface.cylinder
        grid = self.coarse_grid(self.theory.translations)
        xy = grid.xy
        translations = cylinder.axes(xy) @ rigid_field(cylinder.points(xy), centre)[:, :3]  # (points, u v w, motions)
        on_grid = translations.transpose(1, 2, 0).reshape(3, 6, *grid.shape)
        dof_values = []
        for values, tables in zip(on_grid, grid.tables):
            coefficients = np.linalg.pinv(tables.X[0]) @ values @ np.linalg.pinv(tables.Y[0]).T
            dof_values.append(coefficients.reshape(6, -1))
        return np.hstack(dof_values).T

    def balanced(self, forces: Floats) -> Floats:
        """Internal forces (DOFs, ...) without the resultant that Donnell's theory leaves.

        That theory bends a curved panel which is only translated. The translation is read from w along the held ends
        and taken out first, so no solution changes, and the reactions add up to the load.
        """
        if self.section.theory == "flugge" or not self.surface.curvature:
            return forces
        translations, to_translation = self._crosswise_translations
        return forces - to_translation.T @ (translations.T @ forces)

    @cached_property
    def _crosswise_translations(self) -> tuple[Floats, Floats]:
        """The two translations (DOFs, 2) across the generators, and the matrix (2, DOFs) that reads their amounts."""
        held_ends = [edge for edge in self._restraints.edges if edge.is_curved_end and edge.holds(W)]
        if not held_ends:
            raise InputError(
                f"Donnell's theory needs a curved edge that is held along the normal ({self.section.label}). "
                'Use theory = "flugge".'
            )
        xy = np.concatenate([edge.sample_xy(self.surface) for edge in held_ends])
        identity = np.ones((len(xy), 1, 1))
        deflections = (
            SeriesOperator(self.series, self.theory.translations[[W]], xy, identity).matrix(identity).toarray()
        )
        hoop_and_normal = self.surface.cylinder.frame[1:]
        translations = self.rigid_motions(np.zeros(3))[:, :3] @ hoop_and_normal.T
        return translations, np.linalg.pinv(deflections @ translations) @ deflections
