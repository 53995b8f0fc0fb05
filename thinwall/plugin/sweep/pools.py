"""Where jobs run: in local processes, or on a Dask cluster.

Both are generators that yield (index, row) as the jobs end. Closing one stops the jobs that are still running.
"""

import os
import queue
import threading
import uuid
from collections.abc import Generator, Mapping
from contextlib import closing, suppress
from typing import Any

from thinwall.model.errors import InputError
from thinwall.plugin.sweep.job import FAILED, Job, Row
from thinwall.plugin.sweep.worker import Worker

FinishedRows = Generator[tuple[int, Row], None, None]

_STOP_SECONDS = 10  # the longest wait for a cluster to stop a sweep's jobs
_RUNNING: dict[Worker, str] = {}  # on a Dask worker: its child processes, each with the name of its sweep


def processor_count() -> int:
    """How many processors this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_locally(jobs: Mapping[int, Job], process_count: int) -> FinishedRows:
    """Run the jobs in child processes, each of which is fed by a thread of its own."""
    waiting = list(jobs.items())[::-1]  # the threads take from the end
    finished: queue.SimpleQueue[tuple[int, Row]] = queue.SimpleQueue()
    workers = [Worker() for _ in range(min(process_count, len(jobs)))]
    threads = [threading.Thread(target=_feed, args=(worker, waiting, finished)) for worker in workers]
    try:
        for thread in threads:
            thread.start()
        for _ in jobs:
            yield finished.get()
    finally:
        waiting.clear()
        for worker in workers:
            worker.stop()
        for thread in threads:
            if thread.is_alive():
                thread.join()


def _feed(worker: Worker, waiting: list[tuple[int, Job]], finished: queue.SimpleQueue[tuple[int, Row]]) -> None:
    """Give a worker one job after another, until none is waiting."""
    with closing(worker):
        while True:
            try:
                index, job = waiting.pop()
            except IndexError:  # a test beforehand would race with the other threads
                return
            try:
                row = worker.run(job)
            except Exception as error:  # else the sweep would wait for this row for ever
                row = Row(FAILED, f"{type(error).__name__}: {error}")
            finished.put((index, row))


def run_on_cluster(jobs: Mapping[int, Job], address: str) -> FinishedRows:
    """Run the jobs as tasks of the Dask scheduler at an address."""
    with _dask_client(address) as client:
        from distributed import as_completed

        sweep_name = f"thinwall-{uuid.uuid4().hex}"
        task_names = [f"{sweep_name}-{index}" for index in jobs]
        futures = client.map(_run_in_child, list(jobs.values()), key=task_names, sweep_name=sweep_name)
        index_of = dict(zip(futures, jobs))
        try:
            for future in as_completed(futures, loop=client.loop):
                try:
                    row = future.result()
                except Exception as error:  # a lost worker or scheduler, or one without thinwall
                    row = Row(FAILED, f"the cluster failed: {type(error).__name__}: {error}")
                yield index_of[future], row
        finally:
            with suppress(Exception):
                client.cancel(futures)
                client.run(_stop_children, sweep_name, on_error="ignore", callback_timeout=_STOP_SECONDS)


def _dask_client(address: str) -> Any:
    """A connection to a scheduler. Dask is optional, so it is imported only here."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it: pip install "dask[distributed]"') from None
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: there is no Dask scheduler at {address} ({error}). Check the address."
        ) from None


def _run_in_child(job: Job, sweep_name: str) -> Row:
    """On a Dask worker: run a job in a process of its own.

    A crash would otherwise end the Dask worker, and then each one that tries the job again.
    """
    with closing(Worker()) as worker:
        _RUNNING[worker] = sweep_name
        try:
            return worker.run(job)
        finally:
            del _RUNNING[worker]


def _stop_children(sweep_name: str) -> None:
    """On a Dask worker: end the processes of one sweep, since Dask cannot cancel a task that has begun."""
    for worker, name in list(_RUNNING.items()):
        if name == sweep_name:
            worker.stop()
