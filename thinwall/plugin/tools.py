"""The subcommands that connect thinwall to other programs. Each imports what it needs only when it runs."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from thinwall.model.errors import InputError
from thinwall.plugin.cli import add_model_arguments, overrides


def add_commands(commands: Any) -> None:
    check = commands.add_parser("check", help="list and draw a model without solving it")
    add_model_arguments(check)
    picture = check.add_mutually_exclusive_group()
    picture.add_argument("--out", type=Path, metavar="DIR", help="where to save check.png (default: as for run)")
    picture.add_argument("--window", action="store_true", help="show the model in a window instead")
    picture.add_argument("--no-picture", action="store_true", help="only list")
    check.set_defaults(handler=_check)

    gui = commands.add_parser("gui", help="edit, solve and view a model in Gmsh's window")
    add_model_arguments(gui)
    gui.add_argument("--out", type=Path, metavar="DIR", help="also write each run's results there")
    gui.set_defaults(handler=_gui)

    paraview = commands.add_parser("paraview", help="print the path of the ParaView plugin, or open a model with it")
    paraview.add_argument("model", type=Path, nargs="?", help="the model file to open in ParaView")
    paraview.set_defaults(handler=_paraview)

    export = commands.add_parser("export", help="write a shell deck or a superelement for another solver")
    add_model_arguments(export)
    export.add_argument("file", type=Path, help="what to write: .inp, or for a superelement .inp, .bdf or .mtx")
    export.add_argument(
        "--refine", type=int, choices=range(7), default=0, metavar="N", help="halve a deck's cells N times"
    )
    condensed = export.add_argument_group("superelement")
    groups: dict[str, Any] = {"nargs": "+", "action": "extend", "default": [], "metavar": "GROUP"}
    condensed.add_argument("--nodes", **groups, help="keep every mesh node of these points and curves")
    condensed.add_argument("--rigid", **groups, help="keep one node for each of these groups, which follows it rigidly")
    condensed.add_argument("--part", **groups, help="take only these groups' cells (default: all)")
    condensed.add_argument(
        "--first-node", type=int, metavar="N", help="number the nodes and load sets from N (default: 1)"
    )
    export.set_defaults(handler=_export)

    schema = commands.add_parser("schema", help="print the JSON Schema of the model file, for editors")
    schema.set_defaults(handler=_schema)


def _check(options: argparse.Namespace) -> int:
    from thinwall.analysis.inspection import inspect
    from thinwall.io.model.reader import blaming
    from thinwall.plugin.api import load, prepare
    from thinwall.plugin.check import report, save_picture

    model = load(options.model, overrides(options))
    with blaming(options.model):
        context = prepare(model, trust=options.trust)
        try:
            found = inspect(context)
        except InputError as error:
            error.warnings = [note for note in dict.fromkeys(context.notes) if note.startswith("Warning")]
            raise
        print(report(found), flush=True)
    if not options.no_picture:
        folder = None if options.window else options.out or options.model.parent / "results"
        print(save_picture(found, folder), end="")
    if found.fault:
        with blaming(options.model):
            raise found.fault
    return 0


def _gui(options: argparse.Namespace) -> int:
    from thinwall.plugin.gui.window import Window

    Window(options.model, overrides(options), options.trust, options.out).run()
    return 0


def _paraview(options: argparse.Namespace) -> int:
    from thinwall.plugin.paraview import PLUGIN, open_in_paraview

    if options.model:
        return open_in_paraview(options.model)
    print(PLUGIN)
    return 0


def _export(options: argparse.Namespace) -> int:
    from thinwall.io.model.reader import blaming
    from thinwall.plugin.api import load
    from thinwall.plugin.export import export_deck, export_superelement

    condensed = options.nodes or options.rigid
    if condensed and options.refine:
        raise InputError(
            "--refine is for shell decks, and a superelement is made of the model's own elements. Remove it."
        )
    if not condensed and (options.part or options.first_node is not None):
        raise InputError(
            "--part and --first-node are for superelements. Name the nodes to keep with --nodes or --rigid."
        )
    model = load(options.model, overrides(options))
    with blaming(options.model):
        if condensed:
            first = 1 if options.first_node is None else options.first_node
            lines = export_superelement(
                model, options.file, options.nodes, options.rigid, options.part, first, options.trust
            )
        else:
            lines = export_deck(model, options.file, options.refine, options.trust)
    print(*lines, sep="\n")
    return 0


def _schema(options: argparse.Namespace) -> int:
    from thinwall.io.model.schema import model_schema

    json.dump(model_schema(), sys.stdout, indent=1)
    print()
    return 0
