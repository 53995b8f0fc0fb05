"""Regression values: what thinwall itself gave for each case and example. They prove nothing right.

They show that a change moved a result, even within the tolerance of its independent reference. When a result is
meant to move, `make regression-values` records them again, and the commit says why they moved.
"""

import json
import re
import sys
import tomllib
from collections import defaultdict
from pathlib import Path

import numpy as np

import thinwall as tw

ROOT = Path(__file__).parents[2]
VALUES = Path(__file__).parent / "values"

DIGITS = 9
# Of the largest value of the same kind. Another processor's round-off stays well below it.
TOLERANCE = 2e-6
# A path's steps end where Newton's method meets its own tolerance, which is looser than round-off.
PATH_TOLERANCE = 1e-4
# The iteration finds a mode's shape to only the root of its eigenvalue's accuracy.
SHAPE_TOLERANCE = 5e-4
# Modes whose eigenvalues are closer than this share can mix, so their shapes are not recorded.
DISTINCT_MODES = 1e-3
# Where an extreme lies. Of two that are equal, as on a symmetric span, round-off picks one.
ARBITRARY = ("at_max", "at_min")

# Values of one kind are compared on one scale, so that a zero is not held to its own round-off.
# Each pattern of names has its kind, and the power of length by which its unit differs from that kind's.
KINDS = {
    r"u[xyz]|displacement": ("displacement", 0),
    r"r[xyz]|rotation|twist|distortion": ("displacement", -1),
    r"warping": ("displacement", -2),
    r"[NQV]\d*|shear_flow": ("force", -1),
    r"M\d*|transverse_moment": ("force", 0),
    r"f[xyz]|axial_force|shear_[yz]": ("force", 0),
    r"m[xyz]|moment_[yz]|torque|.*_torque": ("force", 1),
    r".*bimoment": ("force", 2),
    r"von_mises|.*stress.*": ("stress", 0),
    r"[xyz]": ("mass", 0),
}


def models():
    """The model file of each case that solves and of each example, by the name of its file of values."""
    found = {f"examples/{path.parent.name}": path for path in ROOT.glob("examples/*/model.toml")}
    for path in ROOT.glob("tests/cases/*/*/expected.toml"):
        if "error" not in tomllib.loads(path.read_text(encoding="utf-8")):
            found[path.parent.relative_to(ROOT / "tests").as_posix()] = path.with_name("model.toml")
    return dict(sorted(found.items()))


def snapshot(model_file):
    """The numbers of results.json, and the root mean square of each field that is drawn, by their paths."""
    results = tw.solve(model_file)
    document = results.to_dict()
    del document["seconds"]
    names = list(results)
    if "modes" in document:
        names = _without_arbitrary_shapes(document["modes"], names)
    elif "steps" in document:
        names = names[-1:]
    grids = {name: results[name].to_pyvista() for name in names}
    document["fields"] = {name: _root_mean_squares(grid) for name, grid in grids.items()}
    document["size"] = results[next(iter(results))].to_pyvista().length if results else 1.0
    document["notes"] = len(document["notes"])
    return dict(_numbers(document))


def _without_arbitrary_shapes(modes, names):
    """Takes the signs out of the modes' probes, and all but the eigenvalue out of modes that can mix."""
    key = next(key for key in ("frequency", "factor", "N0") if key in modes[0])
    values = np.array([mode[key] for mode in modes])
    distinct = []
    for mode, name in zip(modes, names):
        repeated = (abs(values / mode[key] - 1) < DISTINCT_MODES).sum() > 1
        if repeated or (mode is modes[-1] and len(modes) > 1):  # the last may have a twin that was not asked for
            mode.pop("probes", None)
            mode.pop("effective_mass", None)
            continue
        distinct.append(name)
        for probe in mode.get("probes", {}).values():
            probe.update({field: abs(value) for field, value in probe.items()})
    return distinct


def _root_mean_squares(grid):
    arrays = {name: np.asarray(grid.point_data[name], float) for name in grid.point_data}
    return {name: np.sqrt(np.nanmean(array**2)) for name, array in arrays.items() if np.isfinite(array).any()}


def _numbers(entry, path=()):
    if isinstance(entry, dict | list):
        for key, inner in entry.items() if isinstance(entry, dict) else enumerate(entry):
            if key not in ARBITRARY:
                yield from _numbers(inner, (*path, str(key)))
    elif isinstance(entry, int | float) and np.isfinite(entry):
        yield "/".join(path), float(f"{entry:.{DIGITS}g}")


def _kind(path):
    """The kind and the power of length of a path's last name. A name that is not listed is a kind of its own."""
    names = [step for step in path.split("/") if not step.isdigit()]
    for pattern, kind in KINDS.items():
        if re.fullmatch(pattern, names[-1]):
            return kind
    return names[-1], 0


def differences(recorded, found):
    """A line for each value that has moved, come or gone."""
    lines = [f"{path}: {recorded.get(path)} is now {found.get(path)}" for path in sorted(recorded.keys() ^ found)]
    tolerance = PATH_TOLERANCE if any(path.startswith("steps/") for path in recorded) else TOLERANCE
    kinds = {path: _kind(path) for path in recorded}
    largest = defaultdict(float)
    for path, (kind, power) in kinds.items():
        largest[kind] = max(largest[kind], abs(recorded[path]) / recorded["size"] ** power)
    for path, (kind, power) in kinds.items():
        is_shape = re.match(r"fields/mode_|modes/\d+/(probes|effective_mass)/", path)
        allowed = (SHAPE_TOLERANCE if is_shape else tolerance) * largest[kind] * recorded["size"] ** power
        if path in found and abs(found[path] - recorded[path]) > allowed:
            lines.append(f"{path}: {recorded[path]} is now {found[path]}")
    return lines


def recorded(name):
    return json.loads((VALUES / f"{name}.json").read_text(encoding="utf-8"))


def renew(patterns):
    """Records the models whose names hold one of the patterns, or all. Values that still hold are left alone."""
    for name, model_file in models().items():
        if patterns and not any(pattern in name for pattern in patterns):
            continue
        file, found = VALUES / f"{name}.json", snapshot(model_file)
        moved = differences(recorded(name), found) if file.exists() else list(found)
        if moved:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(json.dumps(found, indent=0) + "\n", encoding="utf-8")
            print(f"{name}: {len(moved)} values, as {moved[0]}")


if __name__ == "__main__":
    renew(sys.argv[1:])
