"""Results in the window: one field of one case as a view, the menus that choose them, and the probes' values."""

from typing import Any

from thinwall.io.results.gmsh_views import add_view
from thinwall.io.results.scalar_fields import field_names
from thinwall.plugin.gui.drawing import show_mesh
from thinwall.plugin.gui.form import Field
from thinwall.plugin.gui.onelab import FieldFolders
from thinwall.plugin.results import Case, Results

_MENUS_FOLDER, _PROBES_FOLDER = 5, 6  # their places in the side panel, below the model's folders
_MOST_PROBES = 30


class Viewer:
    """Shows the results of the last run. The user's choice of case and field outlasts them, for the next run."""

    def __init__(self, gmsh: Any) -> None:
        self._gmsh = gmsh
        self._menus = FieldFolders(gmsh, _MENUS_FOLDER)
        self._probes = FieldFolders(gmsh, _PROBES_FOLDER, read_only=True)
        self._choice = {"case": "", "field": "displacement"}
        self._results: Results | None = None
        self._view_tag: int | None = None

    def show(self, results: Results | None) -> None:
        """Show these results in place of the earlier ones, or with None the bare mesh."""
        self._results = results
        if self._view_tag in self._gmsh.view.getTags():
            self._gmsh.view.remove(self._view_tag)
        show_mesh(self._gmsh, filled=not results)
        if results:
            self._show_choice(results)
        else:
            self._menus.show({})
            self._probes.show({})

    def follow_menus(self) -> None:
        """Show another case or field, if the user has chosen one."""
        if changes := self._menus.changes():
            self._choice |= {key: str(value) for key, value in changes.items()}
            self.show(self._results)

    def _show_choice(self, results: Results) -> None:
        """Add the view of the chosen case and field, and fill the menus and the probes' folder."""
        outcome = results._outcome
        case_names = list(results)
        labels = tuple(outcome.details.get("labels", case_names))
        label = self._chosen("case", labels)
        column = labels.index(label)
        point_data = results._picture.point_data(outcome.solution.only([column]))
        fields = tuple(sorted(field_names(point_data[0]), key=_displacement_first))
        field = self._chosen("field", fields)

        self._view_tag = add_view(f"{label}: {field}", results._picture, point_data, field)
        case_menu = Field("Results", "case", label, labels)
        field_menu = Field("Results", "field", field, fields)
        self._menus.show({"case": case_menu, "field": field_menu})
        print(f"Showing {label}: {field}", flush=True)
        self._probes.show(_probe_values(results[case_names[column]], field))

    def _chosen(self, menu: str, choices: tuple[str, ...]) -> str:
        """The user's last choice in a menu if it is still offered, or else the first."""
        return self._choice[menu] if self._choice[menu] in choices else choices[0]


def _displacement_first(name: str) -> tuple[bool, str]:
    return name != "displacement", name.casefold()


def _probe_values(case: Case, field: str) -> dict[str, Field]:
    """A field's value at the first probes that have it. The displacement is a vector, so uz stands for it."""
    key = "uz" if field == "displacement" else field
    values = [(name, probe[key]) for name, probe in case.probes.items() if key in probe]
    return {name: Field("Probes", f"{key} at {name}", f"{value:.6g}") for name, value in values[:_MOST_PROBES]}
