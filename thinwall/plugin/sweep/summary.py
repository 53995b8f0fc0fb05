"""The text that a sweep prints when it ends."""

from collections import Counter
from collections.abc import Sequence

from thinwall.plugin.sweep.job import SOLVED
from thinwall.plugin.sweep.table import Table, as_text

_MOST_ROWS = 30
_MOST_MESSAGES = 10  # of failures, and again of warnings


def summary(table: Table, paths: Sequence[str], reused_count: int) -> str:
    """A count of the variants, a table of the results at `paths`, and then the failures and the warnings."""
    legend = [f"  ({number}) {path}" for number, path in enumerate(paths, 1)]
    lines = [_status_counts(table, reused_count), "", *legend, "", *_table_lines(table, paths)]
    for messages in (_failures(table), _warnings(table)):
        if messages:
            lines += ["", *messages[:_MOST_MESSAGES]]
        if len(messages) > _MOST_MESSAGES:
            lines.append("... and more in sweep.csv")
    return "\n".join(lines)


def _status_counts(table: Table, reused_count: int) -> str:
    counts = Counter(row.status for row in table.rows)
    line = f"{len(table.rows)} variants: " + ", ".join(f"{count} {status}" for status, count in counts.items())
    if reused_count:
        line += f" ({reused_count} from an earlier run)"
    return line


def _table_lines(table: Table, paths: Sequence[str]) -> list[str]:
    """The first rows, aligned to the right. Paths are too long for headings, so their numbers stand for them."""
    path_numbers = [f"({number})" for number in range(1, len(paths) + 1)]
    text_rows = [[*table.keys, *path_numbers, ""]]
    for variant, row in zip(table.variants, table.rows[:_MOST_ROWS]):
        settings = [as_text(variant.get(key, "")) for key in table.keys]
        values = [f"{row.values[path]:.5g}" if path in row.values else "" for path in paths]
        status = "" if row.status == SOLVED else row.status
        text_rows.append([*settings, *values, status])
    widths = [max(map(len, column)) for column in zip(*text_rows)]
    lines = []
    for texts in text_rows:
        aligned = [text.rjust(width) for text, width in zip(texts, widths)]
        lines.append("  " + "  ".join(aligned).rstrip())
    if len(table.rows) > _MOST_ROWS:
        lines.append(f"  ... and {len(table.rows) - _MOST_ROWS} more in sweep.csv")
    return lines


def _failures(table: Table) -> list[str]:
    return [f"{table.label(index)}: {row.message}" for index, row in enumerate(table.rows) if row.message]


def _warnings(table: Table) -> list[str]:
    """Each distinct warning, the commonest first."""
    counts = Counter(warning for row in table.rows for warning in row.warnings)
    return [f"{warning} (In {count} of the variants.)" for warning, count in counts.most_common()]
