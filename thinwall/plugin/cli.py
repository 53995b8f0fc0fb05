"""The `thinwall` command: it runs one subcommand, and turns what goes wrong into a message and an exit status."""

import argparse
import os
import sys
from collections.abc import Sequence

import thinwall
from thinwall.model.errors import InputError
from thinwall.plugin.commands import add_commands
from thinwall.plugin.options import ExitStatus


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or else with those of the process. Returns the exit status."""
    options = _parser().parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a name that the console cannot show must not end the run
    return int(_run_subcommand(options))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="thinwall", description="Thin-walled curved girders and plate panels.")
    parser.add_argument("--version", action="version", version=f"thinwall {thinwall.__version__}")
    add_commands(parser.add_subparsers(title="commands", metavar="COMMAND", required=True))
    return parser


def _run_subcommand(options: argparse.Namespace) -> int:
    """Call the subcommand's handler. A fault that the user can mend gets a message, and no traceback."""
    try:
        status = options.handler(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # as after `| head`
        # Python flushes once more as it ends, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ExitStatus.PIPE_CLOSED
    except InputError as error:
        print(f"thinwall: {error}", *error.warnings, sep="\n", file=sys.stderr)
        return ExitStatus.BAD_INPUT
    except MemoryError:
        print("thinwall: out of memory. Use a coarser mesh, lower orders or fewer cases at once.", file=sys.stderr)
        return ExitStatus.BAD_INPUT
    except KeyboardInterrupt:
        print("thinwall: interrupted. Earlier results are as they were.", file=sys.stderr)
        return ExitStatus.INTERRUPTED
