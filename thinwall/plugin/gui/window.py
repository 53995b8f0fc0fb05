"""The window's loop. Gmsh reports a click or an edit by setting ONELAB/Action."""

import os
import sys
import textwrap
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from pathlib import Path
from typing import Any, TypeVar

from thinwall.io.model.reader import blaming
from thinwall.io.plots.pictures import field_names
from thinwall.io.results.gmsh_views import add_view, gmsh_module
from thinwall.model.errors import InputError, about
from thinwall.plugin.api import load, prepare, solve
from thinwall.plugin.gui.drawing import draw_mesh, show_mesh
from thinwall.plugin.gui.form import Field, command_line, edited, model_fields
from thinwall.plugin.gui.onelab import Panel
from thinwall.plugin.gui.parameters import script_parameters
from thinwall.plugin.results import Results

T = TypeVar("T")

_ACTION, _RUN = "ONELAB/Action", "thinwall-run"
_MOST_PROBES = 30
_LOOK = {"Trackball": 0, "RotationX": -58, "RotationY": 0, "RotationZ": -60, "Terminal": 0, "MenuWidth": 400}
_LOOK |= {"ShowModuleMenu": 0, "GraphicsWidth": 1100, "GraphicsHeight": 620}
_LOOK |= {"SaveSession": 0, "SaveOptions": 0}  # so that none of this reaches the user's own Gmsh


class Window:
    """Edits are overrides, as with --set: the model file is read again each time, and never written."""

    def __init__(self, path: Path, edits: Mapping[str, Any], trust: bool, out: Path | None) -> None:
        self._path, self._edits, self._trust, self._out = path, dict(edits), trust, out
        self._written = load(path)
        self._gmsh = gmsh_module()
        self._form, self._choice, self._values = Panel(self._gmsh, 1), Panel(self._gmsh, 5), Panel(self._gmsh, 6, True)
        self._results: Results | None = None
        self._shown = {"case": "", "field": "displacement"}
        self._view: int | None = None

    def run(self) -> None:
        """Until the user closes the window."""
        if sys.platform == "linux" and not os.environ.get("DISPLAY"):
            raise InputError("there is no display for a window. Use `thinwall run --pictures`, or `ssh -X`.")
        gmsh = self._gmsh
        gmsh.initialize(interruptible=False)
        try:
            for option, value in _LOOK.items():
                gmsh.option.setNumber(f"General.{option}", value)
            gmsh.option.setString("General.GraphicsFontEngine", "StringTexture")  # needs no X11 bitmap fonts
            self._rebuild()
            gmsh.onelab.setString("ONELAB/Button", ["Run", _RUN])
            try:
                gmsh.fltk.initialize()
            except Exception as error:  # Gmsh raises no narrower kind
                raise InputError(f"Gmsh cannot open its window ({error}). Check DISPLAY.") from None
            self._say("Edit the fields, then press Run.")
            while gmsh.fltk.isAvailable():
                gmsh.fltk.wait(0.1)
                self._answer()
        finally:
            gmsh.finalize()

    def _answer(self) -> None:
        gmsh = self._gmsh
        if not gmsh.fltk.isAvailable() or not any(action := gmsh.onelab.getString(_ACTION)):
            return
        gmsh.onelab.setString(_ACTION, [""])
        try:
            self._act(action[0])
        except InputError as error:
            self._say(str(error), fault=True)
        except MemoryError:
            self._say("Out of memory. Use a coarser mesh or lower orders.", fault=True)
        if gmsh.fltk.isAvailable():
            gmsh.onelab.setString("ONELAB/Button", ["Run", _RUN])
            gmsh.fltk.update()
            gmsh.graphics.draw()

    def _act(self, action: str) -> None:
        if action == "reset":
            self._edits = {}
        if self._take_edits() or action in (_RUN, "reset"):
            self._forget_results()  # they belong to another model now
            self._rebuild()
            if action == _RUN:
                self._solve()
            else:
                self._say("Press Run to solve.")
        elif chosen := self._choice.changes():
            self._shown |= {key: str(value) for key, value in chosen.items()}
            self._show_results()

    def _take_edits(self) -> bool:
        changes = self._form.changes()
        for key, value in changes.items():
            self._edits = edited(self._edits, key, value, self._written)
        return bool(changes)

    def _rebuild(self) -> None:
        self._written = load(self._path)
        self._model = load(self._path, self._edits)
        with blaming(self._path):
            context = prepare(self._model, trust=self._trust)
            with about("mesh"):
                parameters = script_parameters(Path(self._model.mesh), self._model.parameters, self._trust)
        self._form.show(model_fields(self._model, parameters, self._written, self._edits))
        draw_mesh(self._gmsh, context)
        show_mesh(self._gmsh, solid=True)

    def _solve(self) -> None:
        self._say(f"Solving: {command_line(self._path, self._edits, self._trust)}")
        with blaming(self._path):
            results = self._meanwhile(lambda: solve(self._model, trust=self._trust))
        if results is None:
            return
        print(results.summary(), flush=True)
        if self._out:
            results.write(self._out)
        if self._take_edits():
            self._rebuild()
            self._say("The fields changed during the run. Press Run again.", fault=True)
            return
        self._results = results
        self._show_results()
        warnings = [note for note in results.notes if note.startswith("Warning")]
        if complaints := " ".join(filter(None, [results._outcome.failure, *warnings])):
            self._say(complaints, fault=True)
        else:
            self._say(f"Solved in {results.seconds['solve']:.2f} s.")

    def _meanwhile(self, job: Callable[[], T]) -> T | None:
        """Do a job while the window stays alive. None if it is closed first."""
        future: Future[T] = Future()

        def work() -> None:
            try:
                future.set_result(job())
            except Exception as error:
                future.set_exception(error)

        threading.Thread(target=work, daemon=True).start()
        while not future.done() and self._gmsh.fltk.isAvailable():
            self._gmsh.fltk.wait(0.05)
        return future.result() if self._gmsh.fltk.isAvailable() else None

    def _forget_results(self) -> None:
        self._results = None
        self._show_results()

    def _show_results(self) -> None:
        gmsh, results = self._gmsh, self._results
        if self._view in gmsh.view.getTags():
            gmsh.view.remove(self._view)
        show_mesh(gmsh, solid=not results)
        if not results:
            self._choice.show({})
            self._values.show({})
            return
        labels = tuple(results._outcome.details.get("labels", results))
        label = self._shown["case"] if self._shown["case"] in labels else labels[0]
        state = results._picture.point_data(results._outcome.solution.only([labels.index(label)]))
        names = tuple(sorted(field_names(state[0]), key=lambda name: (name != "displacement", name.casefold())))
        field = self._shown["field"] if self._shown["field"] in names else names[0]
        self._view = add_view(f"{label}: {field}", results._picture, state, field)
        self._choice.show(
            {"case": Field("Results", "case", label, labels), "field": Field("Results", "field", field, names)}
        )
        print(f"Showing {label}: {field}", flush=True)
        probes, key = results[list(results)[labels.index(label)]].probes, "uz" if field == "displacement" else field
        values = {
            name: Field("Probes", f"{key} at {name}", f"{row[key]:.6g}") for name, row in probes.items() if key in row
        }
        self._values.show(dict(list(values.items())[:_MOST_PROBES]))

    def _say(self, text: str, fault: bool = False) -> None:
        """In the terminal, in the status bar, and in Gmsh's messages; a fault over the picture too."""
        print(text, file=sys.stderr if fault else sys.stdout, flush=True)
        if self._gmsh.fltk.isAvailable():
            self._gmsh.logger.write(text)  # an error would stay in the status bar long after it is mended
            self._gmsh.fltk.setStatusMessage(text)
            self._gmsh.fltk.setStatusMessage(textwrap.fill(text, 80) if fault else "", True)
