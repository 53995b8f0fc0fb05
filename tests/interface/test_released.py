"""A program written against a release keeps working: every name, argument, default, flag and key of it is still there.

released.json lists them. Running this file adds the present ones to it, which is done for each release.
"""

import argparse
import inspect
import json
from pathlib import Path

import thinwall as tw
from thinwall.plugin import cli

RELEASED = Path(__file__).with_name("released.json")


def python_names():
    public = {name: getattr(tw, name) for name in tw.__all__ if name != "shapes"}
    public |= {f"shapes.{name}": getattr(tw.shapes, name) for name in tw.shapes.__all__}
    for owner in (tw.Results, tw.Case):
        public |= {f"{owner.__name__}.{name}": item for name, item in vars(owner).items() if not name.startswith("_")}
    # Users are handed these, and never make one.
    for name in ("Results", "Case", "InputError"):
        del public[name]
        yield name
    for name, item in public.items():
        yield name
        for position, parameter in enumerate(inspect.signature(item).parameters.values()):
            if parameter.name.startswith("_"):
                continue
            where = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"position {position}"
            default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
            yield f"{name}({parameter.name}{default}), {where}"


def flags():
    (commands,) = [action for action in cli._parser()._actions if isinstance(action, argparse._SubParsersAction)]
    for command, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings or ["ARGUMENT"]:
                yield f"thinwall {command} {flag}"


def present():
    return {*python_names(), *flags()}


def test_all_that_was_released_is_still_there():
    assert sorted(set(json.loads(RELEASED.read_text(encoding="utf-8"))) - present()) == []


if __name__ == "__main__":
    released = json.loads(RELEASED.read_text(encoding="utf-8")) if RELEASED.exists() else []
    RELEASED.write_text(json.dumps(sorted({*released, *present()}), indent=0) + "\n", encoding="utf-8")
