"""How often the true error lies within twice the estimate: python -m benchmarks.error_estimate [FOLDER ...]

Each case is solved with a tolerance, and its values are compared in two ways:
- with expected.toml. Its values have errors of their own, so the count is given both as it is, and after allowing for
  half a unit of the last digit and for the convergence that `source` states.
- with two further passes, where those are cheap. That is not independent, but it covers every field, and it is sharp.
"""

import argparse
import os
import re
import time
import tomllib
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import thinwall as tw
from thinwall.analysis.accuracy import ANALYSES
from thinwall.analysis.accuracy.passes import Passes
from thinwall.analysis.accuracy.values import judged_values, leaves
from thinwall.analysis.outcome import method
from thinwall.plugin.api import prepare

CASES = Path(__file__).parent.parent / "tests" / "cases"
COLUMNS = ("cases", "unsettled", "values", "flagged", "as is", "allowing", "finer", "of")
_OWN_CONVERGENCE = r"(?:finest mesh|two meshes agree|coarser model agrees|by 500 agree|same values) within ([\d.]+) %"
_CHEAP = 0.4  # seconds for the last pass


def uncertainty(source: str, row: dict[str, Any]) -> float:
    """Of a reference value: its rounding, and the change from its own coarser solution; not from other programs."""
    source, value = " ".join(source.split()), abs(float(row["value"]))
    written = Decimal(row["value"])
    # A whole number such as 349640.0 is padded with zeros. Five of its digits at least are taken as meant.
    last = min(int(written.normalize().as_tuple().exponent), written.adjusted() - 4)
    rounding = 0.5 * 10.0 ** (last if written % 1 == 0 else int(written.as_tuple().exponent)) * bool(value)
    if found := re.search(_OWN_CONVERGENCE, source):
        return rounding + float(found[1]) / 100 * value
    if found := re.search(r"less than 1/(\d+) of the tolerance", source):
        return rounding + (float(row.get("atol", 0)) + float(row.get("rtol", 0)) * value) / int(found[1])
    return rounding


def _by_text(tree: dict[str, Any]) -> dict[str, Any]:
    return {".".join(map(str, path)): value for path, value in leaves(tree)}


def against_references(document: dict[str, Any], expected: dict[str, Any], misses: list[str]) -> Counter[str]:
    values, errors, counts = _by_text(document), _by_text(document["accuracy"]["errors"]), Counter[str]()
    for row in (row for row in expected["values"] if row["path"] in errors):
        if (estimate := errors[row["path"]]) is None:
            counts["flagged"] += 1
            continue
        error, allowed = abs(values[row["path"]] - float(row["value"])), uncertainty(expected["source"], row)
        counts.update(
            {"values": 1, "as is": int(error <= 2 * estimate), "allowing": int(error <= 2 * estimate + allowed)}
        )
        if error > 2 * estimate + allowed:
            misses.append(
                f"{row['path']} = {row['value']}: off by {error:.2g}, estimate {estimate:.2g} + {allowed:.2g}"
            )
    return counts


def against_finer(model: tw.Model, document: dict[str, Any], misses: list[str]) -> Counter[str]:
    passes, last = Passes(model, prepare(model), lambda: None), len(document["accuracy"]["unknowns"]) - 1
    if any(passes.is_fixed_order):  # two more passes would have sixteen times the cells
        return Counter()
    finer, values = (
        judged_values(method(model.analysis.type).run(passes.context(last + 2)).tables),
        judged_values(document),
    )
    counts = Counter[str]()
    for path, estimate in leaves(document["accuracy"]["errors"]):
        # Values that are exactly zero would flatter the count.
        if estimate is not None and path in finer and (error := abs(values[path] - finer[path])) > 0:
            counts.update({"of": 1, "finer": int(error <= 2 * estimate)})
            if error > 2 * estimate:
                misses.append(
                    f"{'.'.join(map(str, path))} = {values[path]:.5g}: moves {error:.2g}, estimate {estimate:.2g}"
                )
    return counts


def measure(folder: Path, tolerance: float, misses: list[str]) -> Counter[str]:
    expected = tomllib.loads((folder / "expected.toml").read_text(encoding="utf-8"), parse_float=Decimal)
    if "error" in expected or (model := tw.load(folder / "model.toml")).analysis.type not in ANALYSES:
        return Counter()
    start = time.process_time()
    document = tw.solve(model, tolerance=tolerance).to_dict()
    if "accuracy" not in document:
        return Counter(cases=1, unsettled=1)
    cheap = (time.process_time() - start) / len(document["accuracy"]["unknowns"]) < _CHEAP
    counts = Counter(cases=1, unsettled=int(bool(document["accuracy"]["unsettled"])))
    counts.update(against_references(document, expected, misses))
    counts.update(against_finer(model, document, misses) if cheap else {})
    return counts


def _kind(folder: Path) -> str:
    model = tw.load(folder / "model.toml")
    if any(section.element == "box-beam" for section in model.sections):
        return "box beams, whose references are of other theories"
    return "plates and shells, " + ("nonlinear" if model.analysis.type == "nonlinear" else "linear")


def _line(name: str, counts: Counter[str]) -> str:
    return f"{name:<50}" + "".join(f"{counts[column]:>10}" for column in COLUMNS)


def _folders(roots: list[Path]) -> Iterator[Path]:
    return (file.parent for root in roots for file in sorted(root.rglob("expected.toml")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path, default=[CASES])
    parser.add_argument("--tolerance", type=float, default=0.005)
    parser.add_argument("--seconds", default="4", help="the most for one pass (default: 4)")
    parser.add_argument("--misses", action="store_true", help="list the values outside twice their estimate")
    options = parser.parse_args()
    os.environ["THINWALL_PASS_SECONDS"] = options.seconds
    kinds: dict[str, Counter[str]] = {}
    print(f"{'':<50}" + "".join(f"{column:>10}" for column in COLUMNS))
    for folder in _folders(options.folders):
        misses: list[str] = []
        name = f"{folder.parent.name}/{folder.name}"
        try:
            counts = measure(folder, options.tolerance, misses)
        except tw.InputError as error:
            print(f"{name} is refused: {error}", flush=True)
            continue
        if counts:
            kinds.setdefault(_kind(folder), Counter()).update(counts)
            print(_line(name, counts), *(f"    {miss}" for miss in misses if options.misses), sep="\n", flush=True)
    print("", *(_line(kind, counts) for kind, counts in kinds.items()), sep="\n")
    print(_line("all", sum(kinds.values(), Counter())))


if __name__ == "__main__":
    main()
