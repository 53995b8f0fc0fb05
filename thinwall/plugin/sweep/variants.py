"""The variants of a sweep, from --vary and --table. Each is a mapping of the keys that --set takes."""

import csv
import io
import itertools
import math
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from thinwall.io.model.overrides import parse_value
from thinwall.io.text import file_error, read_text
from thinwall.model.errors import InputError

MOST = 100_000
Variant = dict[str, Any]
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*"


def variants(vary: Sequence[str], table: Path | None, fixed: Sequence[str]) -> tuple[list[str], list[Variant]]:
    """The keys, and every row of the table at every point of the grid. `fixed` are the keys of --set."""
    if not vary and not table:
        raise InputError("there is nothing to vary. Add --vary KEY=VALUES, as in --vary span=30,35,40, or --table.")
    keys, rows = read_table(table) if table else ([], [{}])
    axes = [_axis(text) for text in vary]
    keys += [key for key, _ in axes]
    folded = [key.strip().casefold() for key in (*keys, *fixed)]
    for key in keys:
        if folded.count(key.casefold()) > 1:
            raise InputError(f'"{key}" is given twice among --set, --vary and the table. Keep one.')
    if (count := len(rows) * math.prod(len(values) for _, values in axes)) > MOST:
        raise InputError(f"that makes {count:,} variants, and the most is {MOST:,}. Use fewer values.")
    grid = list(itertools.product(*([(key, value) for value in values] for key, values in axes)))
    return keys, [row | dict(point) for row in rows for point in grid]


def _axis(text: str) -> tuple[str, list[Any]]:
    key, _, values = (part.strip() for part in text.partition("="))
    if not key or not values.strip(", "):
        raise InputError(f"--vary {text} needs a key and values. Write it as span=30,35,40 or span=30:40:5.")
    if re.fullmatch(f"{_NUMBER}(:{_NUMBER})+", values):
        return key, _range(text, [Decimal(number) for number in values.split(":")])
    listed = parse_value(f"[{values}]")
    if not isinstance(listed, list):  # bare words
        listed = [parse_value(word.strip()) for word in values.split(",") if word.strip()]
    return key, listed


def _range(text: str, numbers: list[Decimal]) -> list[Any]:
    """In decimals, so that 0.1:0.3:0.1 ends at 0.3."""
    if len(numbers) != 3 or not numbers[2] or not 0 <= (steps := (numbers[1] - numbers[0]) / numbers[2]) < MOST:
        raise InputError(f"--vary {text}: a range is FROM:TO:STEP, with a step that leads to TO, as in 30:40:5.")
    values = [numbers[0] + index * numbers[2] for index in range(int(steps) + 1)]
    kind = int if all(value == int(value) for value in values) else float
    return [kind(value) for value in values]


def read_table(path: Path) -> tuple[list[str], list[Variant]]:
    """An empty cell keeps the model's value. With semicolons between the cells, a decimal comma is understood."""
    text = read_text(path)
    heading = text.lstrip().partition("\n")[0]
    delimiter = max(",;\t", key=heading.count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        lines = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip()]
    except csv.Error as error:
        raise file_error(path, f"this is not valid CSV: {error}. Check its quotes.", reader.line_num) from None
    if len(lines) < 2 or not all(keys := lines[0][1]):
        raise file_error(path, "the table needs a key at the head of each column, and a row for each variant.")
    for line, cells in lines:
        if len(cells) != len(keys):
            fault = f"this row has {len(cells)} cells, and the heading {len(keys)}. Write decimals as 0.5."
            raise file_error(path, fault, line)

    def value(cell: str) -> Any:
        return parse_value(re.sub(r"^([-+]?\d+),(\d+([eE][-+]?\d+)?)$", r"\1.\2", cell) if delimiter == ";" else cell)

    return keys, [{key: value(cell) for key, cell in zip(keys, cells) if cell} for _, cells in lines[1:]]
