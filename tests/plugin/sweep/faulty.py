"""A job that crashes or hangs when its model's title says so. Run as a script, this is the command with such jobs."""

import os
import signal
import sys
import time
from pathlib import Path

from thinwall.plugin.sweep.job import Job


class FaultyJob(Job):
    def run(self):
        with (self.file.parent / "started.txt").open("a") as log:
            print(os.getpid(), self.model.title, file=log)
        if self.model.title == "killed":
            os.kill(os.getpid(), signal.SIGKILL)
        if self.model.title == "bug":
            raise ZeroDivisionError("a fault in an element")
        if self.model.title == "slow" and (self.file.parent / "hang").exists():
            time.sleep(120)
        return super().run()


def started(folder):
    """(process, title) of each job that has begun."""
    log = Path(folder, "started.txt")
    return (
        [(int(line.split()[0]), line.partition(" ")[2]) for line in log.read_text().splitlines()]
        if log.exists()
        else []
    )


if __name__ == "__main__":
    from tests.plugin.sweep import faulty
    from thinwall.plugin.cli import main
    from thinwall.plugin.sweep import command

    command.Job = faulty.FaultyJob
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job inherits it ignored
    sys.exit(main())
