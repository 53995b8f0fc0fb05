"""The variants of a sweep, from --vary and --table. Each maps some of the keys that --set takes to their values."""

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

Variant = dict[str, Any]

_MOST_VARIANTS = 100_000
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*"
_NUMBERS_WITH_COLONS = re.compile(f"{_NUMBER}(:{_NUMBER})+")
_NUMBER_WITH_DECIMAL_COMMA = re.compile(r"^([-+]?\d+),(\d+([eE][-+]?\d+)?)$")
_DELIMITERS = ",;\t"


def read_variants(
    vary: Sequence[str], table: Path | None, fixed_keys: Sequence[str]
) -> tuple[list[str], list[Variant]]:
    """The keys that vary, and the variants: every row of the table at every point of the grid.

    Each text of `vary` gives one axis of the grid. `fixed_keys` are those of --set, which may not vary too.
    """
    if not vary and not table:
        raise InputError("there is nothing to vary. Add --vary KEY=VALUES, as in --vary span=30,35,40, or --table.")
    table_keys, rows = _read_table(table) if table else ([], [{}])
    axes = [_grid_axis(text) for text in vary]
    grid_keys = [key for key, _ in axes]
    grid_values = [values for _, values in axes]
    keys = table_keys + grid_keys
    _refuse_repeated(keys, fixed_keys)
    count = len(rows) * math.prod(map(len, grid_values))
    if count > _MOST_VARIANTS:
        raise InputError(f"that makes {count:,} variants, and the most is {_MOST_VARIANTS:,}. Use fewer values.")
    grid = [dict(zip(grid_keys, values)) for values in itertools.product(*grid_values)]
    return keys, [row | grid_point for row in rows for grid_point in grid]


def _refuse_repeated(keys: Sequence[str], fixed_keys: Sequence[str]) -> None:
    folded_keys = [key.strip().casefold() for key in (*keys, *fixed_keys)]
    for key in keys:
        if folded_keys.count(key.casefold()) > 1:
            raise InputError(f'"{key}" is given twice among --set, --vary and the table. Keep one.')


def _grid_axis(text: str) -> tuple[str, list[Any]]:
    """The key and the values of one --vary: span=30,35,40 or span=30:40:5 or element=strip,shell."""
    key, _, values = (piece.strip() for piece in text.partition("="))
    if not key or not values.strip(", "):
        raise InputError(f"--vary {text} needs a key and values. Write it as span=30,35,40 or span=30:40:5.")
    if _NUMBERS_WITH_COLONS.fullmatch(values):
        return key, _range_values(text, [Decimal(number) for number in values.split(":")])
    toml_array = parse_value(f"[{values}]")
    if isinstance(toml_array, list):
        return key, toml_array
    bare_words = [word.strip() for word in values.split(",")]
    return key, [parse_value(word) for word in bare_words if word]


def _range_values(text: str, numbers: list[Decimal]) -> list[Any]:
    """The values of FROM:TO:STEP. They are counted in decimals, so that 0.1:0.3:0.1 ends at 0.3."""
    refusal = f"--vary {text}: a range is FROM:TO:STEP, with a step that leads to TO, as in 30:40:5."
    if len(numbers) != 3:
        raise InputError(refusal)
    start, stop, step = numbers
    if not step:
        raise InputError(refusal)
    step_count = (stop - start) / step
    if not 0 <= step_count < _MOST_VARIANTS:
        raise InputError(refusal)
    values = [start + index * step for index in range(int(step_count) + 1)]
    if all(value == int(value) for value in values):
        return [int(value) for value in values]
    return [float(value) for value in values]


def _read_table(path: Path) -> tuple[list[str], list[Variant]]:
    """The keys in a CSV file's first row, and a variant for each other row. An empty cell keeps the model's value."""
    text = read_text(path)
    heading = text.lstrip().partition("\n")[0]
    delimiter = max(_DELIMITERS, key=heading.count)
    rows_by_line = _csv_rows(path, text, delimiter)
    rows = list(rows_by_line.values())
    if len(rows) < 2 or not all(rows[0]):
        raise file_error(path, "the table needs a key at the head of each column, and a row for each variant.")
    keys = rows[0]
    for line, cells in rows_by_line.items():
        if len(cells) != len(keys):
            fault = f"this row has {len(cells)} cells, and the heading {len(keys)}. Write decimals as 0.5."
            raise file_error(path, fault, line)
    return keys, [_variant_of_row(keys, cells, delimiter) for cells in rows[1:]]


def _csv_rows(path: Path, text: str, delimiter: str) -> dict[int, list[str]]:
    """The cells of each row that is not blank, by the number of the line on which the row ends."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = {}
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                rows[reader.line_num] = cells
    except csv.Error as error:
        raise file_error(path, f"this is not valid CSV: {error}. Check its quotes.", reader.line_num) from None
    return rows


def _variant_of_row(keys: Sequence[str], cells: Sequence[str], delimiter: str) -> Variant:
    """With semicolons between the cells, a decimal comma is understood."""
    if delimiter == ";":
        cells = [_NUMBER_WITH_DECIMAL_COMMA.sub(r"\1.\2", cell) for cell in cells]
    return {key: parse_value(cell) for key, cell in zip(keys, cells) if cell}
