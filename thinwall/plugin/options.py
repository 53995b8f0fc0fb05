"""What the subcommands share: their common options, and their exit statuses."""

import argparse
from enum import IntEnum
from pathlib import Path
from typing import Any

from thinwall.model.errors import InputError


class ExitStatus(IntEnum):
    """What the command tells the shell. The last two are, as usual, 128 plus the number of a signal."""

    SUCCESS = 0
    BAD_INPUT = 2
    NOT_CONVERGED = 3
    INTERRUPTED = 130
    PIPE_CLOSED = 141


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the model file, --set and --trust."""
    parser.add_argument("model", type=Path, help="the model file")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a key or a script parameter, as in span=40, sections[0].thickness=0.02 or element=shell",
    )
    parser.add_argument("--trust", action="store_true", help="let the .geo script run system commands")


def add_tolerance_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--tolerance",
        type=float,
        metavar="SHARE",
        help="refine until every probe, cut and reaction is this accurate, as in 0.005, and estimate their errors",
    )


def overrides(options: argparse.Namespace) -> dict[str, Any]:
    """The keys and values of every --set, in the form that `thinwall.load` takes."""
    from thinwall.io.model.overrides import parse_value

    settings = [setting.partition("=") for setting in options.set]
    for key, equals_sign, _ in settings:
        if not equals_sign:
            raise InputError(f"--set {key} has no value. Write --set {key}=VALUE, with no spaces round the sign.")
    return {key: parse_value(value.strip()) for key, _, value in settings}
