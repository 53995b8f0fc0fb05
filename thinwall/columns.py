"""A table kept as one array for each column."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np


@dataclass(frozen=True, eq=False)
class Columns:
    """A base for dataclasses whose fields are arrays with the same first axis. An index takes rows of them all."""

    def __getitem__(self, index: Any) -> Self:
        return type(self)(*(getattr(self, column.name)[index] for column in fields(self)))

    def __setitem__(self, index: Any, rows: Self) -> None:
        for column in fields(self):
            getattr(self, column.name)[index] = getattr(rows, column.name)

    @classmethod
    def joined(cls, tables: Sequence[Self]) -> Self:
        """The rows of several tables, one after another."""
        columns = [[getattr(table, column.name) for table in tables] for column in fields(cls)]
        return cls(*map(np.concatenate, columns))
