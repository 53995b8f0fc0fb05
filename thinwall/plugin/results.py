"""Results as a script sees them."""

import os
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

import thinwall
from thinwall.analysis.outcome import Outcome
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.post.probes import find_points, probe_points, stray_point_error
from thinwall.arrays import Floats
from thinwall.io.results.output import FORMAT, file_stems, staged, write_fields, write_json
from thinwall.io.results.sampling import Picture
from thinwall.model.errors import InputError, match
from thinwall.model.record import GroupName

if TYPE_CHECKING:
    import pyvista

_MOST_MODES_DRAWN = 6


class Case:
    """One state of the structure: a load case, a combination, a mode or a step.

    `probes`, `reactions`, `cuts` and `diagrams` are its tables in results.json, by name.
    """

    def __init__(self, results: "Results", column: int, table: Mapping[str, Any]) -> None:
        self._results = results
        self._column = column
        self.name: str = results._outcome.names[column]
        self.probes: dict[str, dict[str, float]] = table.get("probes", {})
        self.reactions: dict[str, dict[str, float]] = table.get("reactions", {})
        self.cuts: dict[str, dict[str, Any]] = table.get("cuts", {})
        self.diagrams: dict[str, dict[str, list[float]]] = table.get("diagrams", {})

    def field(
        self,
        name: str,
        points: ArrayLike,
        *,
        group: GroupName | None = None,
        axis: ArrayLike | None = None,
        normal: ArrayLike | None = None,
    ) -> Floats:
        """A field at points (..., 3). `group`, `axis` and `normal` are a probe's; the last two may vary by point."""
        solution = self._solution()
        structure = solution.structure
        given = np.asarray(points, float)
        if given.shape[-1:] != (3,) or not given.size or not np.isfinite(given).all():
            raise InputError(f"expected finite points of shape (..., 3), found shape {given.shape}.", "points")
        listed = given.reshape(-1, 3)
        located = find_points(structure, listed, group)
        lost = np.setdiff1d(np.arange(len(listed)), located.point)
        if len(lost):
            raise stray_point_error(structure, listed[lost[0]], group)

        def for_each_point(vector: ArrayLike | None) -> Floats:
            vectors = np.asarray(0.0 if vector is None else vector, float)
            return np.broadcast_to(vectors, given.shape).reshape(-1, 3)

        fields = probe_points(structure, located, for_each_point(axis), for_each_point(normal)).read(solution)
        values = fields[match(name, fields, "field")]
        return values.reshape(given.shape[:-1])[()]  # a number, for one point

    def _solution(self) -> Solution:
        return self._results._outcome.solution.only([self._column])

    def to_pyvista(self) -> "pyvista.UnstructuredGrid":
        """A grid with the same arrays as the VTU file."""
        from thinwall.io.plots.pictures import to_pyvista

        picture = self._results._picture
        (arrays,) = picture.point_data(self._solution())
        return to_pyvista(picture, arrays)

    def plot(
        self, field: str = "uz", *, file: str | os.PathLike[str] | None = None, scale: float | None = None
    ) -> None:
        """Show a field on the deformed structure in a window, or save it as the image `file`."""
        from thinwall.io.plots.pictures import View, show

        show([View(self.to_pyvista(), field, self.name, scale)], None if file is None else Path(file))


class Results(Mapping[str, Case]):
    """The cases by name. Modes are "mode_1", "mode_2" ...; steps are "step_1" ...

    `notes` holds the run's notes and warnings, and `seconds` the time that it took to mesh, solve and write.
    """

    def __init__(self, outcome: Outcome, notes: list[str], seconds: dict[str, float]) -> None:
        self._outcome = outcome
        self._columns = {name: column for column, name in enumerate(outcome.names)}
        self.notes = notes
        self.seconds = seconds

    def __getitem__(self, name: str) -> Case:
        try:
            name = match(str(name), self._columns, "case")
        except InputError as error:
            raise KeyError(error.message) from None
        outcome = self._outcome
        column = self._columns[name]
        if outcome.series:
            return Case(self, column, outcome.tables[outcome.series][column])
        return Case(self, column, outcome.tables.get("cases", {}).get(name, {}))

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    @cached_property
    def _picture(self) -> Picture:
        return Picture(self._outcome.solution.structure)

    def to_dict(self) -> dict[str, Any]:
        """What results.json holds."""
        structure = self._outcome.solution.structure
        model = structure.context.model
        head = {"format": FORMAT, "version": thinwall.__version__, "title": model.title}
        run = {"analysis": model.analysis.type, "unknowns": structure.dof_count, "seconds": dict(self.seconds)}
        return head | run | self._outcome.tables | {"notes": list(self.notes)}

    def summary(self) -> str:
        """The text that the command prints."""
        from thinwall.io.results.summary import summarise

        return summarise(self.to_dict(), self._outcome)

    def to_gmsh(self, *fields: str) -> list[int]:
        """Add views of some fields (default: displacement) to the running Gmsh, and return their tags."""
        from thinwall.io.results.gmsh_views import add_views

        return add_views(self._outcome, self._picture, fields or ["displacement"])

    def write(self, folder: str | os.PathLike[str], *, pictures: bool = False, report: bool = False) -> None:
        """Write results.json and the VTK files, and if asked PNG `pictures` and report.html: all of them, or none."""
        start = time.perf_counter()
        with staged(Path(folder)) as scratch:
            write_fields(self._outcome, scratch)
            self._plot(scratch)
            if pictures:
                self._draw(scratch)
            if report:
                from thinwall.io.report import write_report

                write_report(self.to_dict(), self._outcome, self._picture, scratch)
            self.seconds["write"] = time.perf_counter() - start
            write_json(self.to_dict(), scratch)

    def _plot(self, folder: Path) -> None:
        """The plots and tables that belong to the analysis."""
        details = self._outcome.details
        title = self._outcome.solution.structure.context.model.title
        if curve := details.get("curve"):
            from thinwall.io.plots.path_plot import plot_path

            plot_path(curve, title, folder / "path.png")
        if signature := details.get("signature"):
            from thinwall.io.plots.signature_plot import plot_signature

            plot_signature(signature, title, folder / "signature.png")
        if details.get("design"):
            from thinwall.io.plots.diagrams import write_design

            write_design(self._outcome, folder)

    def _draw(self, folder: Path) -> None:
        """Pictures of the first modes, of the last step, or of every case."""
        from thinwall.io.plots.pictures import View, show

        if self._outcome.series == "modes":
            views = [View(self[name].to_pyvista(), "displacement", name) for name in list(self)[:_MOST_MODES_DRAWN]]
            labels = self._outcome.details["labels"]
            show([replace(view, title=label) for view, label in zip(views, labels)], folder / "modes.png")
            return
        names = list(self)[-1:] if self._outcome.series else list(self)
        for name, stem in zip(names, file_stems(names)):
            self[name].plot("displacement", file=folder / f"{stem}.png")
