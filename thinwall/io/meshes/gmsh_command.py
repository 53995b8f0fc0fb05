"""Gmsh as a child process: the wheel's library where there is one, else the system's `gmsh`.

In this process Gmsh would reset signal handlers, keep state from one script to the next, and could end Python.
"""

import contextlib
import importlib.util
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path

from thinwall.model.errors import InputError

DEFAULT_SECONDS = 600.0  # after which Gmsh is stopped, unless THINWALL_GMSH_SECONDS says otherwise
_MOST_LINES = 10_000  # of Gmsh's output that are kept; errors may fill as many again

# What our own command for the wheel, or the system's loader, prints when a shared library is missing.
_CANNOT_LOAD = re.compile("Unloadable: |.*error while loading shared")
_DEBIAN_PACKAGES = (
    "libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libxinerama1 libfontconfig1 libgomp1"
)

# The wheel as a command. NumPy is hidden because importing it would take longer than meshing a small model.
# The thread ends the child when the parent's end of the pipe closes, even if the parent was killed.
_WHEEL_COMMAND = """
import _thread, os, sys
_thread.start_new_thread(lambda: (os.read(0, 1), os._exit(1)), ())
sys.modules["numpy"] = None
sys.path.insert(0, sys.argv.pop(1))
try:
    import gmsh
    gmsh.lib.gmshInitialize
except (OSError, AttributeError) as error:
    sys.exit(f"Unloadable: {error}")
gmsh.initialize(sys.argv, readConfigFiles=False, run=True)
"""


def _wheel() -> Path | None:
    """The file of Gmsh's Python module, if it is installed, found without importing it."""
    spec = importlib.util.find_spec("gmsh")
    return Path(spec.origin) if spec and spec.origin else None


def _system_gmsh() -> Path:
    """The `gmsh` command on the PATH, or a refusal."""
    if program := shutil.which("gmsh"):
        return Path(program)
    raise InputError(
        "Gmsh is needed to read this file. Install it: `pip install gmsh`, or where that has no wheel "
        "(Linux on ARM) the system's package, as in `apt install gmsh`."
    )


def gmsh_identity() -> str:
    """A text that changes with Gmsh's version, found without starting Gmsh."""
    program = (_wheel() or _system_gmsh()).resolve()
    status = program.stat()
    return f"{program} {status.st_size} {status.st_mtime_ns}"


def run_gmsh(arguments: Sequence[str], home: Path, folder: Path) -> list[str]:
    """Run Gmsh in `folder`, and return the distinct lines that it printed.

    It takes `home` for the user's home, and so finds none of their saved options.
    """
    if wheel := _wheel():
        command = [sys.executable, "-I", "-S", "-X", "utf8", "-c", _WHEEL_COMMAND, str(wheel.parent)]
    else:
        command = [str(_system_gmsh())]
    lines = _run([*command, *arguments], {**os.environ, "GMSH_HOME": str(home)}, folder)
    cause = next(filter(_CANNOT_LOAD.match, lines), None)
    if cause:
        raise InputError(
            f"Gmsh cannot start ({cause.removeprefix('Unloadable: ')}). Install its system libraries; on Debian "
            f"and Ubuntu: `apt install {_DEBIAN_PACKAGES}`."
        )
    return lines


def _time_limit() -> float:
    """The seconds for which Gmsh may run."""
    text = os.environ.get("THINWALL_GMSH_SECONDS") or DEFAULT_SECONDS
    with contextlib.suppress(ValueError):
        seconds = float(text)
        if seconds > 0:
            return min(seconds, threading.TIMEOUT_MAX)
    raise InputError(f'THINWALL_GMSH_SECONDS is "{text}". Set it to a positive number of seconds.')


def _run(command: list[str], environment: dict[str, str], folder: Path) -> list[str]:
    """Run a command within the time limit, and return what it printed. A crash adds a line like Gmsh's own errors."""
    seconds = _time_limit()
    child = _start(command, environment, folder)
    timed_out = threading.Event()

    def time_out() -> None:
        timed_out.set()
        _kill(child)

    timer = threading.Timer(seconds, time_out)
    with child:
        try:
            timer.start()
            lines = _distinct_lines(child)
            child.wait()
        finally:
            timer.cancel()
            _kill(child)
    if timed_out.is_set():
        raise InputError(
            f"Gmsh was stopped after {seconds:g} s. Look for an endless loop or a tiny mesh size, or allow more "
            "time with the environment variable THINWALL_GMSH_SECONDS."
        )
    if child.returncode < 0:
        lines.append(f"Error : it crashed (signal {-child.returncode})")
    return lines


def _start(command: list[str], environment: dict[str, str], folder: Path) -> subprocess.Popen[bytes]:
    """Start the child in a process group of its own, so that all that it starts can be ended with it."""
    try:
        return subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=folder,
            env=environment,
            process_group=0,
        )
    except OSError as error:
        raise InputError(f"Gmsh cannot start ({error}). Install it again.") from None


def _distinct_lines(child: subprocess.Popen[bytes]) -> list[str]:
    """What the child prints until it ends. A script that prints for ever must not fill the memory."""
    assert child.stdout
    lines: dict[bytes, None] = {}
    for line in child.stdout:
        limit = 2 * _MOST_LINES if line.startswith(b"Error") else _MOST_LINES
        if len(lines) < limit:
            lines[line] = None
    return [line.decode(errors="replace").strip() for line in lines]


def _kill(child: subprocess.Popen[bytes]) -> None:
    """End the child, if it still runs, and whatever a trusted script has started."""
    if child.returncode is None:
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                child.kill()
            else:
                os.killpg(child.pid, signal.SIGKILL)
