"""A child process that runs jobs one after another, so that a crash costs only the job in hand.

The parent pickles each job to the child's standard input, and the child pickles the row to its standard output.
The child's standard error goes to a log, whose last line explains a crash.
"""

import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from thinwall.plugin.sweep.job import FAILED, Job, Row

_CHILD_PROGRAM = "from thinwall.plugin.sweep.worker import serve; serve()"
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_EXIT_SECONDS = 5  # for a child whose pipe has broken to end by itself, and so to show its own status
_SIGKILL = 9  # the signal module lacks it on Windows
_STDOUT, _STDERR = 1, 2  # file descriptors


class Worker:
    """The parent's side. The child starts with the first job, and again after a crash.

    One thread calls `run` and `close`; any thread may call `stop`.
    """

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._stopped = False
        self._lock = threading.Lock()  # guards the two above
        self._scratch = tempfile.TemporaryDirectory(prefix="thinwall-sweep-", ignore_cleanup_errors=True)
        self._log = Path(self._scratch.name, "log")

    def run(self, job: Job) -> Row:
        """Have the child run a job, and wait for its row. If the child dies, the row says why."""
        try:
            child = self._running_child()
            assert child.stdin and child.stdout
            pickle.dump(job, child.stdin)
            child.stdin.flush()
            return pickle.load(child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError) as error:
            return Row(FAILED, self._explain_failure(error))

    def stop(self) -> None:
        """End the job in hand, and let no other start."""
        with self._lock:
            self._stopped = True
            if self._child:
                self._child.kill()

    def close(self) -> None:
        """End the child, and remove its files."""
        self._end_child()
        self._scratch.cleanup()

    def _running_child(self) -> subprocess.Popen[bytes]:
        """The child, which is started if there is none."""
        with self._lock:
            if self._stopped:
                raise OSError("the sweep was stopped")
            if self._child is None:
                self._start_child()
            assert self._child
            return self._child

    def _start_child(self) -> None:
        """Start a Python that imports from the same folders as this one, and computes in one thread."""
        paths = {
            "PYTHONPATH": os.pathsep.join(sys.path),
            "TMPDIR": self._scratch.name,  # a child that is killed cannot remove its temporary files
        }
        with self._log.open("wb") as log:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-c", _CHILD_PROGRAM],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=os.environ | _ONE_THREAD | paths,
                process_group=0,  # Ctrl-C is for the parent, which ends its children in order
            )

    def _explain_failure(self, error: Exception) -> str:
        """End a child that gave no row, and say what became of it."""
        if self._child is None:
            return f"its process could not start: {error}"
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(_EXIT_SECONDS)
        status = self._end_child()
        if status < 0:
            signal_number = -status
            message = f"its process was ended by signal {signal_number}."
            if signal_number == _SIGKILL:
                message += " That is what happens when memory runs out: try fewer --jobs."
            return message
        message = f"its process crashed with status {status}."
        log_lines = self._log.read_text(errors="replace").strip().splitlines()
        return f"{message} {log_lines[-1]}" if log_lines else message

    def _end_child(self) -> int:
        """Kill the child if it still runs, and return its exit status."""
        with self._lock:
            child = self._child
            self._child = None
        if child is None:
            return 0
        with suppress(OSError), child:  # closing a pipe to a dead process may fail
            child.kill()
        return child.wait()


def serve() -> None:
    """The child's side. It ends as soon as the parent's end of the pipe closes, even if the parent was killed."""
    to_parent = os.fdopen(os.dup(_STDOUT), "wb")
    os.dup2(_STDERR, _STDOUT)  # whatever a library prints must not get among the rows
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_receive_jobs, args=(jobs,), daemon=True).start()
    try:
        while True:
            row = jobs.get().run()
            pickle.dump(row, to_parent)
            to_parent.flush()
    except BaseException as error:
        _exit_with(error)


def _receive_jobs(jobs: queue.SimpleQueue[Job]) -> None:
    """Read jobs from the parent. In a thread of its own, this notices a closed pipe even during a solve."""
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    except BaseException as error:
        _exit_with(error)


def _exit_with(error: BaseException) -> None:
    """Log the error on one line, and end the process at once, from any thread."""
    message = " ".join(str(error).split())
    print(f"{type(error).__name__}: {message}", file=sys.stderr, flush=True)
    os._exit(1)
