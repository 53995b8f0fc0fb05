"""The files of design values: cuts, envelopes, diagrams and stress splits as CSV, and influence surfaces as VTU.

`tables` is what results.json holds for the analysis. A diagram's *curves* are, for each case, a list of stations with
a list of each section force beside it.
"""

from collections.abc import Iterator, Mapping, Sequence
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
ENVELOPE_MIN, ENVELOPE_MAX = "envelope min", "envelope max"  # among a diagram's cases
_POSITION = ("station", "x", "y", "z")  # of a diagram's cuts


def diagrams_of(tables: Table) -> dict[str, dict[str, Table]]:
    """Each diagram's curves, by case. Those of its envelope come first, as ENVELOPE_MIN and ENVELOPE_MAX."""
    diagrams: dict[str, dict[str, Table]] = {}
    for name, envelope in tables.get("envelopes", {}).get("diagrams", {}).items():
        diagrams[name] = {
            ENVELOPE_MIN: _extreme_curves(envelope, "min"),
            ENVELOPE_MAX: _extreme_curves(envelope, "max"),
        }
    for case, case_tables in tables.get("cases", {}).items():
        for name, curves in case_tables.get("diagrams", {}).items():
            curves_by_case = diagrams.setdefault(name, {})
            label = f"case {case}" if case in curves_by_case else case  # a case may be named like an envelope
            curves_by_case[label] = curves
    return diagrams


def _extreme_curves(envelope: Table, extreme: str) -> Table:
    return {key: values if key in _POSITION else values[extreme] for key, values in envelope.items()}


def splits_of(tables: Table) -> dict[str, dict[str, Table]]:
    """Each cut's stress split, by case."""
    splits: dict[str, dict[str, Table]] = {}
    for case, case_tables in tables.get("cases", {}).items():
        for name, cut in case_tables.get("cuts", {}).items():
            if "split" in cut:
                splits.setdefault(name, {})[case] = cut["split"]
    return splits


def vehicles_in_words(arrangement: Table) -> str:
    """Where the vehicles stand for one extreme, as in "outer: truck at 12 16.3 | inner: truck at 14 18.3"."""
    phrases = []
    for lane, loading in arrangement.get("lanes", {}).items():
        if "axles" in loading:
            stations = " ".join(f"{axle['station']:.5g}" for axle in loading["axles"])
            phrases.append(f"{lane}: {loading['vehicle']} at {stations}")
    return " | ".join(phrases)


def write_cuts(tables: Table, file: Path) -> None:
    """Write a row for each case and cut, if there are any."""
    rows = []
    for case, case_tables in tables.get("cases", {}).items():
        for name, cut in case_tables.get("cuts", {}).items():
            rows.append([name, case, *(cut[key] for key in COMPONENTS)])
    if rows:
        write_csv(file, ["cut", "case", *COMPONENTS], rows)


def write_envelopes(envelopes: Table, file: Path) -> None:
    """Write a row for each extreme, with the vehicles that cause it and the values that go with it."""
    header = ["kind", "name", "field", "extreme", "value", "vehicles", "concurrent"]
    write_csv(file, header, _envelope_rows(envelopes))


def _envelope_rows(envelopes: Table) -> Iterator[list[Any]]:
    for kind in ("cuts", "reactions", "probes"):
        for name, fields in envelopes.get(kind, {}).items():
            for field, envelope in fields.items():
                for extreme in ("min", "max"):
                    arrangement = envelope.get(f"at_{extreme}", {})
                    vehicles = vehicles_in_words(arrangement)
                    yield [kind, name, field, extreme, envelope[extreme], vehicles, _concurrent_in_words(arrangement)]


def _concurrent_in_words(arrangement: Table) -> str:
    return " | ".join(f"{key} {value:.6g}" for key, value in arrangement.get("concurrent", {}).items())


def write_diagram(curves_by_case: Mapping[str, Table], file: Path) -> None:
    """Write a row for each case and station."""
    _write_cases(curves_by_case, (*_POSITION, *MEMBER_FORCES), file)


def write_split(splits_by_case: Mapping[str, Table], file: Path) -> None:
    """Write a row for each case and point of the cross-section."""
    stresses_by_case = {case: split["stresses"] for case, split in splits_by_case.items()}
    _write_cases(stresses_by_case, ("x", "y", "z", *STRESS_PARTS), file)


def _write_cases(columns_by_case: Mapping[str, Table], keys: Sequence[str], file: Path) -> None:
    """Write the columns `keys` of each case, one case below another. A column that a case lacks is left blank."""
    rows = []
    for case, columns in columns_by_case.items():
        blanks = [None] * len(columns[keys[0]])
        chosen_columns = [columns.get(key, blanks) for key in keys]
        rows += [[case, *values] for values in zip(*chosen_columns)]
    write_csv(file, ["case", *keys], rows)


def write_influence_surfaces(outcome: Outcome, folder: Path) -> None:
    """Write a VTU file for each influence surface, if there are any.

    A weight acts downwards, so each surface is also given as a displacement that sinks where the response is positive.
    """
    surfaces = outcome.details.get("surfaces")
    if not surfaces:
        return
    picture = Picture(outcome.solution.structure)
    # The cases' files lie in the same folder, and have the first choice of names.
    names = [*outcome.names, *(f"influence-{key}" for key in surfaces.keys)]
    stems = file_stems(names)[len(outcome.names) :]
    downwards = np.array([0, 0, -1], np.float32)
    for stem, influence in zip(stems, surfaces.values.T.astype(np.float32)):
        point_data = {"displacement": influence[:, None] * downwards, "influence": influence}
        write_vtu(folder / f"{stem}.vtu", picture, point_data)
