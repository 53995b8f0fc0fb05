"""`thinwall gui`: its fields, and a real window on a virtual screen, worked with the mouse and the keys."""

import json
import os
import queue
import shlex
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from PIL import ImageGrab

import thinwall as tw
from tests.needs import need_programs
from thinwall.plugin.gui.form import command_line, edited, model_fields
from thinwall.plugin.gui.parameters import script_parameters

# Where the starter model's controls are on the screen, with the options that the fixture sets.
SPAN, THICKNESS, ANALYSIS, CASE, RUN = (110, 74), (110, 195), (110, 253), (110, 292), (320, 647)


def test_a_scripts_parameters_are_found_and_evaluated(tmp_path):
    (tmp_path / "more.geo").write_text("If(!Exists(c)) c = 7; EndIf")
    (tmp_path / "a.geo").write_text(
        'DefineConstant[ a = {2, Min 1, Name "Size/a"}, b = 3*Max(a, 1), text = "no number" ];\n'
        'Include "more.geo"; fixed = 4; Point(1) = {a, b, c + fixed}; // DefineConstant[ z = 1 ];'
    )
    assert script_parameters(tmp_path / "a.geo", {}, False) == {"a": 2, "b": 6, "c": 7}
    assert script_parameters(tmp_path / "a.geo", {"A": 5.0}, False) == {"a": 5, "b": 15, "c": 7}


def test_the_printed_command_repeats_the_edits(starter, command):
    written, edits = tw.load(starter), {}
    for key, value in [("analysis.type", "modal"), ("analysis.modes", 9.0), ("analysis.type", "buckling")]:
        edits = edited(edits, key, value, written)
    for key, value in [("analysis.modes", 1.0), ("analysis.case", "uls"), ("parameters.span", 8.0)]:
        edits = edited(edits, key, value, written)
    assert model_fields(tw.load(starter, edits), {}, written, edits)["analysis.case"].choices == ("dead", "deck", "uls")
    command(*shlex.split(command_line(starter, edits, False))[1:])
    results = json.loads((starter.parent / "results/results.json").read_text())
    assert (results["analysis"], results["case"], len(results["modes"])) == ("buckling", "uls", 1)
    assert edited(edits, "analysis.type", "static", written) == {"parameters.span": 8.0}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_no_display_is_refused(starter, command, monkeypatch, gmsh):
    monkeypatch.delenv("DISPLAY", raising=False)
    assert "no display" in command("gui", starter, status=2)


class User:
    def __init__(self, process, display):
        self.process, self.display, self.lines, self.seen = process, display, queue.Queue(), []
        threading.Thread(target=lambda: [self.lines.put(line) for line in process.stdout], daemon=True).start()

    def do(self, *words):
        subprocess.run(["xdotool", *map(str, words)], env=os.environ | {"DISPLAY": self.display}, check=True)

    def click(self, place, *keys):
        self.do("mousemove", *place, "sleep", 0.2, "click", 1, "sleep", 0.3, *(["key", *keys] if keys else []))

    def sees(self, text):
        while not self.seen or text not in self.seen[-1]:
            try:
                self.seen.append(self.lines.get(timeout=60))
            except queue.Empty:
                pytest.fail(f"no {text!r} in {''.join(self.seen)}")
        self.seen.append("")
        time.sleep(0.3)

    def waits_for_results(self, shown):
        """They alone hold strong red."""
        for _ in range(100):
            pixels = np.asarray(ImageGrab.grab(xdisplay=self.display), int)
            if ((pixels[..., 0] - pixels[..., 1:3].max(axis=-1) > 120).sum() > 200) == shown:
                return
            time.sleep(0.2)
        pytest.fail(f"the results are {'not' if shown else 'still'} on the screen")


@pytest.fixture
def user(starter, gmsh, tmp_path):
    need_programs("Xvfb", "xdotool")
    options = "General.GraphicsPositionX = 0; General.GraphicsPositionY = 0; General.FontSize = 12;\n"
    (tmp_path / ".gmshrc").write_text(options)
    screen = ["Xvfb", "-displayfd", "1", "-screen", "0", "1200x700x24", "-nolisten", "tcp"]
    with subprocess.Popen(screen, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        display = f":{server.stdout.readline().strip()}"
        gui = [sys.executable, "-m", "thinwall", "gui", starter, "--out", tmp_path / "out"]
        environment = os.environ | {"DISPLAY": display, "GMSH_HOME": str(tmp_path)}
        window = subprocess.Popen(gui, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        try:
            yield User(window, display)
        finally:
            window.kill()
            window.wait()
            server.terminate()
    assert (tmp_path / ".gmshrc").read_text() == options


@pytest.mark.slow
def test_editing_running_and_viewing_in_a_real_window(user, starter, tmp_path):
    def written():
        return json.loads((tmp_path / "out/results.json").read_text())

    user.sees("press Run")
    user.click(SPAN, "ctrl+a", "2", "4")  # with no Return: the click on Run must take it
    user.click(RUN)
    user.sees("Solved")
    user.waits_for_results(True)
    assert written()["cases"]["deck"]["load"]["fz"] == pytest.approx(-5e3 * 24 * 2.4)
    user.click(CASE, "Down", "Return")
    user.sees("Showing deck: displacement")

    user.click(THICKNESS, "ctrl+a", "0", "Return")
    user.sees("thickness: must be positive")
    user.waits_for_results(False)
    user.click(THICKNESS, "ctrl+a", "period", "0", "3", "Return")
    user.sees("Press Run")
    user.click(ANALYSIS, "Down", "Return")
    user.sees("Press Run")
    user.click(RUN)
    user.sees("Showing mode 1: frequency")
    assert written()["mass"] == pytest.approx(24 * 7850 * (2 * 2.4 * 0.03 + 2 * 1.6 * 0.018))

    user.do("mousemove", 700, 300, "click", 1, "key", "ctrl+q")
    assert user.process.wait(30) == 0
    assert len(list(starter.parent.iterdir())) == 2
