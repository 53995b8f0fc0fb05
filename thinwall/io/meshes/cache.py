"""Meshes that Gmsh has made before. The cache only saves time: any fault in it counts as a miss.

An entry is one file, named by its key. It holds a checksum of the rest, Gmsh's messages as one line of JSON, and the
mesh file.
"""

import contextlib
import hashlib
import json
import os
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

MAX_BYTES = 256 * 2**20
_SUFFIX = ".thinwall-mesh"
_CHECKSUM_BYTES = 32  # of SHA-256
_FAULTS = (OSError, RuntimeError)  # RuntimeError: the user has no home


def _folder() -> Path | None:
    """The folder that THINWALL_CACHE names, or else the system's usual one. None if the cache is off."""
    if chosen := os.environ.get("THINWALL_CACHE"):
        return None if chosen.lower() == "off" else Path(chosen).expanduser()
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home()) / "thinwall" / "Cache"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "thinwall"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "thinwall"


def key_of(inputs: Iterable[str | bytes]) -> str:
    """A name for the mesh that these inputs decide."""
    key = hashlib.sha256()
    for item in inputs:
        data = item.encode(errors="replace") if isinstance(item, str) else item
        key.update(_checksum(data))  # and not the data, so that it matters where one input ends and the next begins
    return key.hexdigest()


def _checksum(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def load(key: str) -> tuple[bytes, list[str]] | None:
    """The mesh file and Gmsh's messages, if they are stored and whole."""
    with contextlib.suppress(*_FAULTS):
        if folder := _folder():
            entry = folder / (key + _SUFFIX)
            with entry.open("rb") as file:
                checksum = file.read(_CHECKSUM_BYTES)
                content = file.read()
            if checksum == _checksum(content):
                with contextlib.suppress(OSError):
                    os.utime(entry)  # marks it as lately used
                messages, _, mesh = content.partition(b"\n")
                return mesh, json.loads(messages)
    return None


def store(key: str, mesh: bytes, messages: list[str]) -> None:
    """Keep a mesh file and Gmsh's messages, if that is possible."""
    with contextlib.suppress(*_FAULTS):
        if folder := _folder():
            folder.mkdir(parents=True, exist_ok=True)
            content = json.dumps(messages).encode() + b"\n" + mesh
            # Under another name first, so that a concurrent run never sees half of it.
            with tempfile.NamedTemporaryFile(dir=folder, suffix=_SUFFIX, delete=False) as draft:
                draft.write(_checksum(content) + content)
            Path(draft.name).replace(folder / (key + _SUFFIX))
            _trim(folder)


def _trim(folder: Path) -> None:
    """Delete the entries that were used longest ago, down to MAX_BYTES."""
    entries = [(entry.stat(), entry) for entry in folder.glob("*" + _SUFFIX)]
    latest_first = sorted(entries, key=lambda pair: -pair[0].st_mtime)
    total_bytes = 0
    for status, entry in latest_first:
        total_bytes += status.st_size
        if total_bytes > MAX_BYTES:
            entry.unlink(missing_ok=True)
