"""The `thinwall` command. Each subcommand imports what it needs only when it runs, so that --help is instant."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import thinwall
from thinwall.model.errors import InputError

SOLVED, BAD_INPUT, NOT_CONVERGED, INTERRUPTED, PIPE_CLOSED = 0, 2, 3, 130, 141

# Each module has `add_commands(commands)`, which gives every parser that it adds a `handler` default.
COMMAND_MODULES = ["thinwall.plugin.sweep", "thinwall.plugin.tools"]


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a name that the console cannot show must not end the run
    try:
        status = options.handler(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # as after `| head`; Python flushes once more as it ends
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except InputError as error:
        print(f"thinwall: {error}", *error.warnings, sep="\n", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("thinwall: out of memory. Use a coarser mesh, lower orders or fewer cases at once.", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("thinwall: interrupted. Earlier results are as they were.", file=sys.stderr)
        return INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="thinwall", description="Thin-walled curved girders and plate panels.")
    parser.add_argument("--version", action="version", version=f"thinwall {thinwall.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    run = commands.add_parser("run", help="solve a model, and write results.json and VTK files")
    add_model_arguments(run)
    run.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: results, beside the model)")
    run.add_argument("--pictures", action="store_true", help="write PNG pictures too")
    run.add_argument("--report", action="store_true", help="write report.html too: one file to read, print or send")
    add_tolerance_argument(run)
    run.set_defaults(handler=_run)

    init = commands.add_parser("init", help="write a commented starter model")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.set_defaults(handler=_init)

    for module in COMMAND_MODULES:
        import_module(module).add_commands(commands)
    return parser


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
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
    from thinwall.io.model.overrides import parse_value

    pairs = [setting.partition("=") for setting in options.set]
    for key, equals, _ in pairs:
        if not equals:
            raise InputError(f"--set {key} has no value. Write --set {key}=VALUE, with no spaces round the sign.")
    return {key: parse_value(value.strip()) for key, _, value in pairs}


def _run(options: argparse.Namespace) -> int:
    from thinwall.io.model.reader import blaming
    from thinwall.plugin.api import load, solve

    model = load(options.model, overrides(options))
    with blaming(options.model):
        results = solve(model, trust=options.trust, tolerance=options.tolerance)
    folder = options.out or options.model.parent / "results"
    results.write(folder, pictures=options.pictures, report=options.report)
    print(f"{results.summary()}\n\nResults are in {folder}")
    if failure := results._outcome.failure:
        print(f"thinwall: {options.model}: {failure}", file=sys.stderr)
    return NOT_CONVERGED if failure else SOLVED


def _init(options: argparse.Namespace) -> int:
    sources = sorted((Path(__file__).parent / "starter").glob("model.*"))
    for source in sources:
        if (target := options.folder / source.name).exists():
            raise InputError(f"{target} exists already, and is left as it is. Choose another folder.")
    try:
        options.folder.mkdir(parents=True, exist_ok=True)
        for source in sources:
            (options.folder / source.name).write_bytes(source.read_bytes())
    except OSError as error:
        raise InputError(f"cannot write to {options.folder}: {error.strerror}. Choose another folder.") from None
    print(f"Wrote model.geo and model.toml. Solve them with:\n\n    thinwall run {options.folder / 'model.toml'}")
    return SOLVED
