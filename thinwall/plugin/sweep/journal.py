"""sweep.journal: the rows solved so far, on disk from the moment that they are known.

Each line is a JSON list of two items: a job's key, and its row as an object. The file is only ever appended to.
"""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from thinwall.plugin.sweep.job import FAILED, Job, Row


class Journal:
    """The journal in a sweep's folder. Rows are filed under `Job.key`, so a changed model finds none."""

    def __init__(self, folder: Path) -> None:
        self._file = folder / "sweep.journal"

    def rows_for(self, jobs: Mapping[int, Job]) -> dict[int, Row]:
        """The rows of those jobs that are solved already, under the jobs' indices."""
        rows_by_key = self._read()
        keys = {index: job.key for index, job in jobs.items()}
        return {index: rows_by_key[key] for index, key in keys.items() if key and key in rows_by_key}

    def add(self, key: str | None, row: Row) -> None:
        """File a row, if its job has a key. A failure is not filed, so that it is tried again."""
        if not key or row.status == FAILED:
            return
        line = json.dumps([key, asdict(row)]).encode()
        self._file.parent.mkdir(parents=True, exist_ok=True)
        with self._file.open("ab") as stream:
            stream.write(b"\n" + line)  # the break comes first, in case a crash cut the last line short
            stream.flush()
            os.fsync(stream.fileno())

    def _read(self) -> dict[str, Row]:
        """All rows by their keys. Of two with one key, the later counts."""
        rows = {}
        with suppress(FileNotFoundError), self._file.open("rb") as lines:
            for line in lines:
                with suppress(ValueError, TypeError):  # a line that a crash cut short
                    key, row = json.loads(line)
                    rows[key] = Row(**row)
        return rows
