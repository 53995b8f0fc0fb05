"""Starts ParaView with the plugin loaded."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from thinwall.io.text import read_bytes
from thinwall.model.errors import InputError

_FOLDER = Path(__file__).resolve().parent
PLUGIN = _FOLDER / "reader" / "thinwall_reader.py"  # alone in its folder, which can then be PV_PLUGIN_PATH


def paraview_environment() -> dict[str, str]:
    """The environment variables with which ParaView loads the plugin, and the plugin runs this very installation."""
    return os.environ | {
        "PV_PLUGIN_PATH": _search_path("PV_PLUGIN_PATH", first=PLUGIN.parent),
        "PYTHONPATH": _search_path("PYTHONPATH", first=_FOLDER / "startup"),
        "THINWALL_PYTHON": sys.executable,
    }


def _search_path(variable: str, first: Path) -> str:
    """The folders that an environment variable lists, with one more in front."""
    others = os.environ.get(variable)
    return f"{first}{os.pathsep}{others}" if others else str(first)


def open_in_paraview(model: Path) -> int:
    """Open a model file in ParaView, and wait until that ends. Returns its exit status."""
    read_bytes(model)  # refuses a file that cannot be read, before ParaView starts
    program = shutil.which("paraview")
    if not program:
        raise InputError(f"paraview is not on the PATH. Add it, or load {PLUGIN} under Tools > Manage Plugins.")
    return subprocess.call([program, f"--data={model.absolute()}"], env=paraview_environment())
