"""The files of design values: tables of cuts and envelopes, diagrams, stress splits and influence surfaces."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from thinwall.analysis.outcome import Outcome
from thinwall.analysis.post.cuts import COMPONENTS
from thinwall.analysis.post.cuts.stresses import MEMBER_FORCES
from thinwall.io.results.output import file_stems
from thinwall.io.results.sampling import Picture
from thinwall.io.results.vtk import write_vtu
from thinwall.io.tables import write_csv

Table = Mapping[str, Any]
STRESS_PARTS = ("total", "axial", "bending", "warping", "distortion", "shear_lag")
_PLACE = ("station", "x", "y", "z")
_ENVELOPE = ("envelope min", "envelope max")
_MOST_CURVES = 8


def write_design(outcome: Outcome, folder: Path) -> None:
    tables, title = outcome.tables, outcome.solution.structure.context.model.title
    cuts = [
        (name, case, cut) for case, own in tables.get("cases", {}).items() for name, cut in own.get("cuts", {}).items()
    ]
    if cuts:
        rows = ([name, case, *(cut[key] for key in COMPONENTS)] for name, case, cut in cuts)
        write_csv(folder / "cuts.csv", ["cut", "case", *COMPONENTS], rows)
    if "envelopes" in tables:
        header = ["kind", "name", "field", "extreme", "value", "vehicles", "concurrent"]
        write_csv(folder / "envelopes.csv", header, _envelope_rows(tables["envelopes"]))
    for stem, name, curves in _with_stems("diagram", diagrams_of(tables)):
        rows = ([case, *row] for case, own in curves.items() for row in _rows(own, (*_PLACE, *MEMBER_FORCES)))
        write_csv(folder / f"{stem}.csv", ["case", *_PLACE, *MEMBER_FORCES], rows)
        diagram_figure(curves, f"{title}: {name}" if title else name).savefig(folder / f"{stem}.png")
    for stem, name, splits in _with_stems("split", splits_of(tables)):
        keys = ("x", "y", "z", *STRESS_PARTS)
        rows = ([case, *row] for case, split in splits.items() for row in _rows(split["stresses"], keys))
        write_csv(folder / f"{stem}.csv", ["case", *keys], rows)
        split_figure(splits, f"{title}: {name}" if title else name).savefig(folder / f"{stem}.png")
    if surfaces := outcome.details.get("surfaces"):
        _write_surfaces(outcome, surfaces.keys, surfaces.values, folder)


def _with_stems(prefix: str, named: Mapping[str, Any]) -> Iterator[tuple[str, str, Any]]:
    return zip(file_stems([f"{prefix}-{name}" for name in named]), named, named.values())


def _rows(columns: Table, keys: tuple[str, ...]) -> Iterator[tuple[Any, ...]]:
    return zip(*(columns.get(key, [None] * len(columns[keys[0]])) for key in keys))


def diagrams_of(tables: Table) -> dict[str, dict[str, Table]]:
    """From results: each diagram's curves, by case. The envelope's are "envelope min" and "envelope max"."""
    found: dict[str, dict[str, Table]] = {}
    for name, own in tables.get("envelopes", {}).get("diagrams", {}).items():
        for side in ("min", "max"):
            curves = {key: values if key in _PLACE else values[side] for key, values in own.items()}
            found.setdefault(name, {})[f"envelope {side}"] = curves
    for case, table in tables.get("cases", {}).items():
        for name, own in table.get("diagrams", {}).items():
            found.setdefault(name, {})[f"case {case}" if case in found.get(name, {}) else case] = own
    return found


def splits_of(tables: Table) -> dict[str, dict[str, Table]]:
    """From results: each cut's stress split, by case."""
    found: dict[str, dict[str, Table]] = {}
    for case, table in tables.get("cases", {}).items():
        for name, cut in table.get("cuts", {}).items():
            if "split" in cut:
                found.setdefault(name, {})[case] = cut["split"]
    return found


def _envelope_rows(envelopes: Table) -> Iterator[list[Any]]:
    for kind in ("cuts", "reactions", "probes"):
        for name, fields in envelopes.get(kind, {}).items():
            for field, envelope in fields.items():
                for side in ("min", "max"):
                    at = envelope.get(f"at_{side}", {})
                    others = " | ".join(f"{key} {value:.6g}" for key, value in at.get("concurrent", {}).items())
                    yield [kind, name, field, side, envelope[side], vehicles_in_words(at), others]


def vehicles_in_words(arrangement: Table) -> str:
    return " | ".join(
        f"{lane}: {own['vehicle']} at " + " ".join(f"{axle['station']:.5g}" for axle in own["axles"])
        for lane, own in arrangement.get("lanes", {}).items()
        if "axles" in own
    )


def _write_surfaces(outcome: Outcome, keys: list[str], values: np.ndarray, folder: Path) -> None:
    """A weight acts downwards, so the surface is also a shape that sinks where the response is positive."""
    picture = Picture(outcome.solution.structure)
    stems = file_stems([*outcome.names, *(f"influence-{key}" for key in keys)])[len(outcome.names) :]
    for stem, own in zip(stems, values.T.astype(np.float32)):
        shape = own[:, None] * np.array([0, 0, -1], np.float32)
        write_vtu(folder / f"{stem}.vtu", picture, {"displacement": shape, "influence": own})


def diagram_figure(curves: Mapping[str, Table], title: str) -> Any:
    """A Matplotlib figure with a panel for each section force that is more than round-off."""
    from matplotlib.figure import Figure  # slow to import; a bare figure needs no window

    curves = dict(list(curves.items())[:_MOST_CURVES])
    span = max(own["station"][-1] for own in curves.values())
    sizes = {
        key: max(np.abs(own.get(key, 0.0)).max() for own in curves.values()) / (span if index > 2 else 1)
        for index, key in enumerate(MEMBER_FORCES)
    }
    keys = [key for key, size in sizes.items() if size > 1e-4 * max(sizes.values())] or ["moment_y"]
    figure = Figure(figsize=(7.5, 1.1 + 1.6 * len(keys)), dpi=100, layout="constrained")
    panels = figure.subplots(len(keys), sharex=True, squeeze=False)[:, 0]
    lines = {}
    for axes, key in zip(panels, keys):
        for number, (case, own) in enumerate(curves.items()):
            if key in own:
                colour = "0.2" if case in _ENVELOPE else f"C{number - 2 * (_ENVELOPE[0] in curves)}"
                (lines[case],) = axes.plot(own["station"], own[key], color=colour, linewidth=1.2)
        if key in (low := curves.get("envelope min", {})):
            axes.fill_between(low["station"], low[key], curves["envelope max"][key], color="0.88")
        axes.axhline(0, color="0.5", linewidth=0.6)
        axes.set_ylabel(key)
        axes.grid(alpha=0.3)
    panels[-1].set_xlabel("station")
    _finish(figure, lines, title)
    return figure


def split_figure(splits: Mapping[str, Table], title: str) -> Any:
    """A Matplotlib figure with each part of the stress drawn out from the walls, in a row for each case."""
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.figure import Figure

    splits = dict(list(splits.items())[:_MOST_CURVES])
    figure = Figure(figsize=(2.0 * len(STRESS_PARTS), 0.6 + 1.7 * len(splits)), dpi=100, layout="constrained")
    for panels, (case, split) in zip(figure.subplots(len(splits), len(STRESS_PARTS), squeeze=False), splits.items()):
        stresses = split["stresses"]
        points, segment = np.column_stack([stresses["across"], stresses["up"]]), np.array(stresses["segment"])
        first = np.flatnonzero(segment[1:] == segment[:-1])
        pairs = first[:, None] + np.arange(2)
        normals = np.diff(points[pairs], axis=1)[..., ::-1] * [-1, 1]
        normals *= np.where((normals * points[pairs][:, :1]).sum(axis=-1, keepdims=True) < 0, -1, 1)
        normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
        for axes, part in zip(panels, STRESS_PARTS):
            values, largest = np.array(stresses[part])[pairs], np.abs(stresses[part]).max()
            scale = 0.12 * np.ptp(points, axis=0).max() / max(largest, 1e-3 * np.abs(stresses["total"]).max(), 1e-300)
            areas = np.concatenate(
                [points[pairs], (points[pairs] + scale * abs(values[..., None]) * normals)[:, ::-1]], 1
            )
            colours = np.where(values.sum(axis=1) > 0, "#d6604d", "#4393c3").tolist()
            axes.add_collection(PolyCollection(list(areas), facecolors=colours, edgecolors="face", linewidths=0.3))
            axes.add_collection(LineCollection(list(points[pairs]), colors="k", linewidths=1))
            label = f"{case}: " * (part == "total") + part.replace("_", " ")
            axes.set_title(f"{label}\nup to {largest:.3g}", fontsize=8, parse_math=False)
            axes.set_aspect("equal")
            axes.autoscale_view()
            axes.set_axis_off()
    _finish(figure, {}, f"{title} (red tension, blue compression; each to its own scale)")
    return figure


def _finish(figure: Any, lines: Mapping[str, Any], title: str) -> None:
    figure.suptitle(title, fontsize=10, parse_math=False)
    if lines:
        legend = figure.legend(lines.values(), ["-"] * len(lines), loc="outside lower center", ncols=4, frameon=False)
        for text, name in zip(legend.get_texts(), lines):  # as plain text, whatever the name holds
            text.set(text=name, parse_math=False)
