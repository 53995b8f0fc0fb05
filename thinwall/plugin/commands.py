"""The subcommands of `thinwall`. Each has a function that declares its options, and a handler that runs it.

A handler returns the exit status. It imports what it needs only when it runs, so that --help is instant.
"""

import argparse
import gc
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from thinwall.model.errors import InputError
from thinwall.plugin.options import ExitStatus, add_model_arguments, add_tolerance_argument, overrides

Subparsers: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"

_STARTER = Path(__file__).parent / "starter"
_MOST_HALVINGS = 6  # of `export --refine`; each makes four times as many cells


def add_commands(commands: Subparsers) -> None:
    """Declare every subcommand, in the order in which --help lists them."""
    _add_run(commands)
    _add_init(commands)
    _add_sweep(commands)
    _add_check(commands)
    _add_gui(commands)
    _add_paraview(commands)
    _add_export(commands)
    _add_schema(commands)


def _results_folder(options: argparse.Namespace) -> Path:
    return options.out or options.model.parent / "results"


@contextmanager
def _garbage_collection_paused() -> Iterator[None]:
    """For imports, which make many objects and no garbage. The collector would search them over and over."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


# thinwall run


def _add_run(commands: Subparsers) -> None:
    parser = commands.add_parser("run", help="solve a model, and write results.json and VTK files")
    add_model_arguments(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: results, beside the model)")
    parser.add_argument("--pictures", action="store_true", help="write PNG pictures too")
    parser.add_argument("--report", action="store_true", help="write report.html too: one file to read, print or send")
    add_tolerance_argument(parser)
    parser.set_defaults(handler=_run)


def _run(options: argparse.Namespace) -> int:
    with _garbage_collection_paused():
        from thinwall.io.model.reader import blaming
        from thinwall.plugin.api import load, solve

        model = load(options.model, overrides(options))
    with blaming(options.model):
        results = solve(model, trust=options.trust, tolerance=options.tolerance)
    folder = _results_folder(options)
    results.write(folder, pictures=options.pictures, report=options.report)
    print(f"{results.summary()}\n\nResults are in {folder}")
    if failure := results._outcome.failure:
        print(f"thinwall: {options.model}: {failure}", file=sys.stderr)
        return ExitStatus.NOT_CONVERGED
    return ExitStatus.SUCCESS


# thinwall init


def _add_init(commands: Subparsers) -> None:
    parser = commands.add_parser("init", help="write a commented starter model")
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.set_defaults(handler=_init)


def _init(options: argparse.Namespace) -> int:
    folder = options.folder
    sources = sorted(_STARTER.glob("model.*"))
    for source in sources:
        target = folder / source.name
        if target.exists():
            raise InputError(f"{target} exists already, and is left as it is. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for source in sources:
            (folder / source.name).write_bytes(source.read_bytes())
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}. Choose another folder.") from None
    print(f"Wrote model.geo and model.toml. Solve them with:\n\n    thinwall run {folder / 'model.toml'}")
    return ExitStatus.SUCCESS


# thinwall sweep


def _add_sweep(commands: Subparsers) -> None:
    parser = commands.add_parser(
        "sweep", help="solve a model over a grid or a table of values, into one CSV and a plot"
    )
    add_model_arguments(parser)
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help="a key of --set with a list, as in span=30,35,45, or a range FROM:TO:STEP; several make a grid",
    )
    parser.add_argument("--table", type=Path, metavar="CSV", help="keys in the first row, and a variant in each other")
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="PATH",
        help="a result to tabulate and plot, as in 'cases.*.probes.midspan.uz' (default: all are tabulated)",
    )
    add_tolerance_argument(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: sweep, beside the model)")
    parser.add_argument("--restart", action="store_true", help="solve again the variants that DIR holds already")
    pool = parser.add_mutually_exclusive_group()
    pool.add_argument("--jobs", type=int, metavar="N", help="local processes (default: one for each processor)")
    pool.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster instead")
    parser.set_defaults(handler=_sweep)


def _sweep(options: argparse.Namespace) -> int:
    from thinwall.plugin.sweep.command import sweep

    return sweep(options)


# thinwall check


def _add_check(commands: Subparsers) -> None:
    parser = commands.add_parser("check", help="list and draw a model without solving it")
    add_model_arguments(parser)
    picture = parser.add_mutually_exclusive_group()
    picture.add_argument("--out", type=Path, metavar="DIR", help="where to save check.png (default: as for run)")
    picture.add_argument("--window", action="store_true", help="show the model in a window instead")
    picture.add_argument("--no-picture", action="store_true", help="only list")
    parser.set_defaults(handler=_check)


def _check(options: argparse.Namespace) -> int:
    from thinwall.io.model.reader import blaming
    from thinwall.plugin.api import load
    from thinwall.plugin.check import inspect_model, listing, save_picture, show_picture

    model = load(options.model, overrides(options))
    with blaming(options.model):
        inspection = inspect_model(model, options.trust)
        print(listing(inspection), flush=True)
    if options.window:
        show_picture(inspection)
    elif not options.no_picture:
        message = save_picture(inspection, _results_folder(options))
        print(f"\n{message}")
    if inspection.fault:  # last, since the listing and the picture help to find its cause
        with blaming(options.model):
            raise inspection.fault
    return ExitStatus.SUCCESS


# thinwall gui


def _add_gui(commands: Subparsers) -> None:
    parser = commands.add_parser("gui", help="edit, solve and view a model in Gmsh's window")
    add_model_arguments(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="also write each run's results there")
    parser.set_defaults(handler=_gui)


def _gui(options: argparse.Namespace) -> int:
    from thinwall.plugin.gui.window import Window

    Window(options.model, overrides(options), options.trust, options.out).run()
    return ExitStatus.SUCCESS


# thinwall paraview


def _add_paraview(commands: Subparsers) -> None:
    parser = commands.add_parser("paraview", help="print the path of the ParaView plugin, or open a model with it")
    parser.add_argument("model", type=Path, nargs="?", help="the model file to open in ParaView")
    parser.set_defaults(handler=_paraview)


def _paraview(options: argparse.Namespace) -> int:
    from thinwall.plugin.paraview import PLUGIN, open_in_paraview

    if options.model:
        return open_in_paraview(options.model)
    print(PLUGIN)
    return ExitStatus.SUCCESS


# thinwall export


def _add_export(commands: Subparsers) -> None:
    parser = commands.add_parser("export", help="write a shell deck or a superelement for another solver")
    add_model_arguments(parser)
    parser.add_argument("file", type=Path, help="what to write: .inp, or for a superelement .inp, .bdf or .mtx")
    parser.add_argument(
        "--refine",
        type=int,
        choices=range(_MOST_HALVINGS + 1),
        default=0,
        metavar="N",
        help="halve a deck's cells N times",
    )
    superelement = parser.add_argument_group("superelement")
    flags_that_take_groups = {
        "--nodes": "keep every mesh node of these points and curves",
        "--rigid": "keep one node for each of these groups, which follows it rigidly",
        "--part": "take only these groups' cells (default: all)",
    }
    for flag, description in flags_that_take_groups.items():
        superelement.add_argument(flag, nargs="+", action="extend", default=[], metavar="GROUP", help=description)
    superelement.add_argument(
        "--first-node", type=int, metavar="N", help="number the nodes and load sets from N (default: 1)"
    )
    parser.set_defaults(handler=_export)


def _export(options: argparse.Namespace) -> int:
    from thinwall.io.model.reader import blaming
    from thinwall.plugin.api import load
    from thinwall.plugin.export import export_deck, export_superelement

    is_superelement = bool(options.nodes or options.rigid)
    if is_superelement and options.refine:
        raise InputError(
            "--refine is for shell decks, and a superelement is made of the model's own elements. Remove it."
        )
    if not is_superelement and (options.part or options.first_node is not None):
        raise InputError(
            "--part and --first-node are for superelements. Name the nodes to keep with --nodes or --rigid."
        )
    model = load(options.model, overrides(options))
    with blaming(options.model):
        if is_superelement:
            first_node = 1 if options.first_node is None else options.first_node
            lines = export_superelement(
                model, options.file, options.nodes, options.rigid, options.part, first_node, options.trust
            )
        else:
            lines = export_deck(model, options.file, options.refine, options.trust)
    print(*lines, sep="\n")
    return ExitStatus.SUCCESS


# thinwall schema


def _add_schema(commands: Subparsers) -> None:
    parser = commands.add_parser("schema", help="print the JSON Schema of the model file, for editors")
    parser.set_defaults(handler=_schema)


def _schema(options: argparse.Namespace) -> int:
    from thinwall.io.model.schema import model_schema

    json.dump(model_schema(), sys.stdout, indent=1)
    print()
    return ExitStatus.SUCCESS
