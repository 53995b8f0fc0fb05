"""A sweep from start to end. Jobs and rows are kept in dictionaries, by the index of their variant."""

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
from thinwall.plugin.api import load
from thinwall.plugin.options import ExitStatus, overrides
from thinwall.plugin.sweep import pools
from thinwall.plugin.sweep.job import FAILED, NOT_RUN, SOLVED, Job, Row, mesh_digest
from thinwall.plugin.sweep.journal import Journal
from thinwall.plugin.sweep.summary import summary
from thinwall.plugin.sweep.table import Table
from thinwall.plugin.sweep.variants import Variant, read_variants


def sweep(options: argparse.Namespace) -> int:
    """Solve the variants that the journal lacks, and write the table of all. Returns the exit status."""
    if options.jobs is not None and options.jobs < 1:
        raise InputError(f"--jobs is {options.jobs}. Give 1 or more.")
    keys, variants = read_variants(options.vary, options.table, list(overrides(options)))
    folder = options.out or options.model.parent / "sweep"
    jobs, rows = _jobs_and_refusals(options, variants)
    with _writing_to(folder):
        journal = Journal(folder)
        reused = {} if options.restart else journal.rows_for(jobs)
        rows |= reused
        unsolved = {index: job for index, job in jobs.items() if index not in rows}
        interrupted = _solve(unsolved, rows, journal, options)
        table = Table(keys, variants, [rows.get(index, Row(NOT_RUN)) for index in range(len(variants))])
        _require_results(table, interrupted)
        columns = table.columns(options.column)
        first_job = next(iter(jobs.values()))
        table.write(folder, columns, first_job.model.title)
    print(f"{summary(table, columns.plotted, len(reused))}\n\nResults are in {folder}")
    if interrupted:
        print("thinwall: interrupted. Run the same command again to go on.", file=sys.stderr)
        return ExitStatus.INTERRUPTED
    all_solved = all(row.status == SOLVED for row in table.rows)
    return ExitStatus.SUCCESS if all_solved else ExitStatus.NOT_CONVERGED


def _jobs_and_refusals(
    options: argparse.Namespace, variants: Sequence[Variant]
) -> tuple[dict[int, Job], dict[int, Row]]:
    """A job for each variant whose model can be read, and a failed row for each of the others."""
    jobs: dict[int, Job] = {}
    refusals: dict[int, Row] = {}
    fixed_overrides = overrides(options)
    cached_digest = cache(mesh_digest)  # the variants mostly share one script
    for index, variant in enumerate(variants):
        try:
            model = load(options.model, fixed_overrides | variant)
            model = replace(model, mesh=model.mesh.absolute())  # a cluster's workers have other working folders
            with blaming(options.model):
                check_tolerance(options.tolerance, model)
                digest = cached_digest(model.mesh, options.trust)
            jobs[index] = Job(model, options.model, digest, options.trust, options.tolerance)
        except InputError as error:
            refusals[index] = Row(FAILED, str(error))
    return jobs, refusals


def _solve(jobs: Mapping[int, Job], rows: dict[int, Row], journal: Journal, options: argparse.Namespace) -> bool:
    """Run the jobs, and add each one's row to `rows` and to the journal. Returns whether it was interrupted."""
    if not jobs:
        return False
    if options.scheduler:
        finished = pools.run_on_cluster(jobs, options.scheduler)
    else:
        finished = pools.run_locally(jobs, options.jobs or pools.processor_count())
    progress = tqdm(total=len(rows) + len(jobs), initial=len(rows), unit="variant", disable=None, leave=False)
    failures = len([row for row in rows.values() if row.status == FAILED])
    try:
        # A batch system's SIGTERM leaves the same table as Ctrl-C.
        with handling(signal.SIGTERM, signal.default_int_handler), progress, closing(finished):
            for index, row in finished:
                rows[index] = row
                journal.add(jobs[index].key, row)
                if row.status == FAILED:
                    failures += 1
                if failures:
                    progress.set_postfix_str(f"{failures} failed", refresh=False)
                progress.update()
    except KeyboardInterrupt:
        return True
    return False


def _require_results(table: Table, interrupted: bool) -> None:
    """Stop if no variant has results, so that an earlier table is left as it is."""
    if any(row.values for row in table.rows):
        return
    if interrupted:
        raise KeyboardInterrupt
    raise InputError(f"no variant could be solved. The first, {table.label(0)}: {table.rows[0].message}")


@contextmanager
def _writing_to(folder: Path) -> Iterator[None]:
    """Find out before any solve whether the folder can be written. A new one is removed again if it stays empty."""
    is_new = not folder.exists()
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
        if is_new and folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()
