"""A sweep from start to end."""

import argparse
import signal
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

from tqdm import tqdm

from thinwall.analysis.accuracy import check_tolerance
from thinwall.io.model.reader import blaming
from thinwall.io.signals import handling
from thinwall.model.errors import InputError
from thinwall.plugin import cli
from thinwall.plugin.api import load
from thinwall.plugin.sweep import job, pools
from thinwall.plugin.sweep.job import Job, Row, source_of
from thinwall.plugin.sweep.journal import Journal
from thinwall.plugin.sweep.table import Table
from thinwall.plugin.sweep.variants import Variant, variants


def sweep(options: argparse.Namespace) -> int:
    if options.jobs is not None and options.jobs < 1:
        raise InputError(f"--jobs is {options.jobs}. Give 1 or more.")
    keys, cases = variants(options.vary, options.table, list(cli.overrides(options)))
    folder = options.out or options.model.parent / "sweep"
    jobs, rows = _jobs(options, cases)
    with _writing(folder):
        journal = Journal(folder)
        earlier = {} if options.restart else journal.rows()
        reused = {index: earlier[key] for index, one in jobs.items() if (key := one.key or "") in earlier}
        rows |= reused
        interrupted = _solve({index: one for index, one in jobs.items() if index not in rows}, rows, journal, options)
        table = Table(keys, cases, [rows.get(index, Row(job.NOT_RUN)) for index in range(len(cases))])
        if not any(row.values for row in table.rows):
            if interrupted:
                raise KeyboardInterrupt
            raise InputError(f"no variant could be solved. The first, {table.label(0)}: {table.rows[0].message}")
        columns = table.chosen(options.column)
        table.write(folder, columns, next(iter(jobs.values())).model.title)
    print(table.summary(columns, len(reused)), f"\nResults are in {folder}", sep="\n")
    if interrupted:
        print("thinwall: interrupted. Run the same command again to go on.", file=sys.stderr)
        return cli.INTERRUPTED
    return cli.SOLVED if all(row.status == job.SOLVED for row in table.rows) else cli.NOT_CONVERGED


def _jobs(options: argparse.Namespace, cases: Sequence[Variant]) -> tuple[dict[int, Job], dict[int, Row]]:
    """By the variants' numbers: their jobs, and the rows of those that cannot even be read."""
    jobs, refused = {}, {}
    fixed, source = cli.overrides(options), cache(source_of)
    for index, case in enumerate(cases):
        try:
            model = load(options.model, fixed | case)
            model = replace(model, mesh=model.mesh.absolute())
            with blaming(options.model):
                check_tolerance(options.tolerance, model)
                digest = source(model.mesh, options.trust)
            jobs[index] = Job(model, options.model, digest, options.trust, options.tolerance)
        except InputError as error:
            refused[index] = Row(job.FAILED, str(error))
    return jobs, refused


def _solve(jobs: Mapping[int, Job], rows: dict[int, Row], journal: Journal, options: argparse.Namespace) -> bool:
    """Adds to `rows`, and says whether it was interrupted."""
    if not jobs:
        return False
    if options.scheduler:
        pool = pools.on_cluster(jobs, options.scheduler)
    else:
        pool = pools.locally(jobs, options.jobs or pools.processors())
    bar = tqdm(total=len(rows) + len(jobs), initial=len(rows), unit="variant", disable=None, leave=False)
    failed = sum(row.status == job.FAILED for row in rows.values())
    try:
        # A batch system's SIGTERM leaves the same table as Ctrl-C.
        with handling(signal.SIGTERM, signal.default_int_handler), bar, closing(pool):
            for index, row in pool:
                rows[index] = row
                journal.add(jobs[index].key, row)
                if failed := failed + (row.status == job.FAILED):
                    bar.set_postfix_str(f"{failed} failed", refresh=False)
                bar.update()
    except KeyboardInterrupt:
        return True
    return False


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    """Finds out before any solve whether the folder can be written."""
    created = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        yield
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror or error}. Close its files, free some space or choose another "
            "folder. Variants that were solved are kept."
        ) from None
    finally:
        if created and folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()
