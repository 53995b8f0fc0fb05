"""The window's event loop. Gmsh reports a click or an edit by setting ONELAB/Action."""

import os
import sys
import textwrap
import threading
from collections.abc import Mapping
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from thinwall.io.model.reader import blaming
from thinwall.io.notes import warnings_among
from thinwall.io.results.gmsh_views import gmsh_module
from thinwall.model.errors import InputError, about
from thinwall.plugin.api import load, prepare, solve
from thinwall.plugin.gui.drawing import draw_mesh, show_mesh
from thinwall.plugin.gui.form import command_line, edited, model_fields
from thinwall.plugin.gui.onelab import FieldFolders
from thinwall.plugin.gui.parameters import script_parameters
from thinwall.plugin.gui.viewer import Viewer
from thinwall.plugin.results import Results

_ACTION = "ONELAB/Action"
_RUN = "thinwall-run"  # the action of the Run button
_RESET = "reset"  # the action of Gmsh's own entry for resetting the fields

_WAITING_SECONDS = 0.1  # the longest wait for an event
_SOLVING_SECONDS = 0.05  # and during a solve, whose end is no event
_FAULT_LETTERS = 80  # in a line of a message over the picture

_GENERAL_OPTIONS = {
    "Trackball": 0,  # so that the three angles set the view
    "RotationX": -58,
    "RotationY": 0,
    "RotationZ": -60,
    "Terminal": 0,
    "MenuWidth": 400,
    "ShowModuleMenu": 0,
    "GraphicsWidth": 1100,
    "GraphicsHeight": 620,
    # So that none of this reaches the user's own Gmsh:
    "SaveSession": 0,
    "SaveOptions": 0,
}


class Window:
    """A model file in Gmsh's window.

    Edits are overrides, as with --set: the file is read again each time, and never written. With a folder `out`,
    each run's results are written there.
    """

    def __init__(self, path: Path, edits: Mapping[str, Any], trust: bool, out: Path | None) -> None:
        self._path = path
        self._edits = dict(edits)
        self._trust = trust
        self._out = out
        self._as_written = load(path)
        self._model = self._as_written  # `_rebuild` makes the edits
        self._gmsh = gmsh_module()
        self._form = FieldFolders(self._gmsh, first_number=1)
        self._viewer = Viewer(self._gmsh)

    def run(self) -> None:
        """Open the window, and answer the user until it is closed."""
        if sys.platform == "linux" and not os.environ.get("DISPLAY"):
            raise InputError("there is no display for a window. Use `thinwall run --pictures`, or `ssh -X`.")
        self._gmsh.initialize(interruptible=False)
        try:
            self._open()
            self._say("Edit the fields, then press Run.")
            while self._is_open():
                self._gmsh.fltk.wait(_WAITING_SECONDS)
                self._handle_event()
        finally:
            self._gmsh.finalize()

    def _open(self) -> None:
        """Set Gmsh's options and load the model, so that a wrong model is refused before a window opens."""
        gmsh = self._gmsh
        for option, value in _GENERAL_OPTIONS.items():
            gmsh.option.setNumber(f"General.{option}", value)
        gmsh.option.setString("General.GraphicsFontEngine", "StringTexture")  # needs no X11 bitmap fonts
        self._rebuild()
        self._offer_run_button()
        try:
            gmsh.fltk.initialize()
        except Exception as error:  # Gmsh raises no narrower kind
            raise InputError(f"Gmsh cannot open its window ({error}). Check DISPLAY.") from None

    def _is_open(self) -> bool:
        return bool(self._gmsh.fltk.isAvailable())

    def _offer_run_button(self) -> None:
        self._gmsh.onelab.setString("ONELAB/Button", ["Run", _RUN])

    def _handle_event(self) -> None:
        """Do what the user has asked for, if anything. A fault is reported, and the window stays open."""
        gmsh = self._gmsh
        if not self._is_open():
            return
        actions = gmsh.onelab.getString(_ACTION)
        if not any(actions):
            return
        gmsh.onelab.setString(_ACTION, [""])
        try:
            self._perform(actions[0])
        except InputError as error:
            self._say(str(error), fault=True)
        except MemoryError:
            self._say("Out of memory. Use a coarser mesh or lower orders.", fault=True)
        if self._is_open():
            self._offer_run_button()
            gmsh.fltk.update()
            gmsh.graphics.draw()

    def _perform(self, action: str) -> None:
        """Rebuild the model after an edit, a reset or Run, and solve it for Run. Any other event may be a menu's."""
        if action == _RESET:
            self._edits = {}
        is_edited = self._take_edits()
        if not is_edited and action not in (_RUN, _RESET):
            self._viewer.follow_menus()
            return
        self._viewer.show(None)  # the results belong to another model now
        self._rebuild()
        if action == _RUN:
            self._solve_and_show()
        else:
            self._say("Press Run to solve.")

    def _take_edits(self) -> bool:
        """Add the fields that have changed to the overrides. Returns whether there were any."""
        changes = self._form.changes()
        for key, value in changes.items():
            self._edits = edited(self._edits, key, value, self._as_written)
        return bool(changes)

    def _rebuild(self) -> None:
        """Read the model file, make the edits, mesh it, and show the fields and the mesh."""
        self._as_written = load(self._path)
        self._model = load(self._path, self._edits)
        with blaming(self._path):
            context = prepare(self._model, trust=self._trust)
            with about("mesh"):
                parameters = script_parameters(Path(self._model.mesh), self._model.parameters, self._trust)
        self._form.show(model_fields(self._model, parameters, self._as_written, self._edits))
        draw_mesh(self._gmsh, context)
        show_mesh(self._gmsh, filled=True)

    def _solve_and_show(self) -> None:
        """Solve the model, and show its results unless the user has edited it in the meantime."""
        self._say(f"Solving: {command_line(self._path, self._edits, self._trust)}")
        with blaming(self._path):
            results = self._solve_in_background()
        if results is None:
            return
        print(results.summary(), flush=True)
        if self._out:
            results.write(self._out)
        if self._take_edits():
            self._rebuild()
            self._say("The fields changed during the run. Press Run again.", fault=True)
            return
        self._viewer.show(results)
        complaints = warnings_among(results.notes)
        if failure := results._outcome.failure:
            complaints.insert(0, failure)
        if complaints:
            self._say(" ".join(complaints), fault=True)
        else:
            self._say(f"Solved in {results.seconds['solve']:.2f} s.")

    def _solve_in_background(self) -> Results | None:
        """Solve in a thread, so that the window stays alive. None if the window is closed first."""
        future: Future[Results] = Future()

        def work() -> None:
            try:
                future.set_result(solve(self._model, trust=self._trust))
            except Exception as error:
                future.set_exception(error)

        # A daemon, so that closing the window ends the program in the middle of a solve.
        threading.Thread(target=work, daemon=True).start()
        while not future.done() and self._is_open():
            self._gmsh.fltk.wait(_SOLVING_SECONDS)
        return future.result() if self._is_open() else None

    def _say(self, text: str, fault: bool = False) -> None:
        """Tell the user in the terminal, in the status bar and in Gmsh's messages; a fault over the picture too."""
        print(text, file=sys.stderr if fault else sys.stdout, flush=True)
        if not self._is_open():
            return
        self._gmsh.logger.write(text)  # not as an error, which would stay in the status bar long after it is mended
        self._gmsh.fltk.setStatusMessage(text)
        over_picture = textwrap.fill(text, _FAULT_LETTERS) if fault else ""
        self._gmsh.fltk.setStatusMessage(over_picture, graphics=True)
