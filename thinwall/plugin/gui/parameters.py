"""The numbers that a .geo script lets a caller set, and the values that they take."""

import re
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from thinwall.io.meshes.geo import Script
from thinwall.io.meshes.gmsh_command import run_gmsh
from thinwall.plugin.api import is_script

_PRINTED_VALUE = re.compile(r"Warning\s*: thinwall parameter (?P<name>\w+) (?P<value>\S+)")
_START_OF_TEXT = re.compile(r"""\{?(["']|(Str|StrCat|Sprintf)\b)""")  # how a value that is no number begins
_OPENING_BRACKETS = ("[", "(", "{")
_CLOSING_BRACKETS = ("]", ")", "}")
_MAIN = "main.geo"


def script_parameters(path: Path, given: Mapping[str, float], trust: bool) -> dict[str, float]:
    """The value of each parameter of a script, when some are `given`. A mesh file has none.

    Gmsh evaluates the defaults, since one may be a formula of the others.
    """
    if not is_script(path):
        return {}
    script = Script(path, trust)
    given_values = {script.parameter(name): value for name, value in given.items()}
    settings = []
    for name, value in given_values.items():
        settings += ["-setnumber", name, repr(value)]
    with tempfile.TemporaryDirectory(prefix="thinwall-") as scratch:
        folder = Path(scratch)
        _write_printing_script(script, folder)
        # Verbosity 2 shows warnings, and the last dash has Gmsh only read the script.
        arguments = [str(folder / _MAIN), *settings, "-v", "2", "-nopopup", "-"]
        lines = run_gmsh(arguments, folder, path.absolute().parent)
    matches = [_PRINTED_VALUE.match(line) for line in lines]
    return {match["name"]: float(match["value"]) for match in matches if match} | given_values


def _write_printing_script(script: Script, folder: Path) -> None:
    """Copy a script's files to a folder, with a main script that includes it and then prints each parameter."""
    main = f'Include "{script.main}";\n'
    for name in dict.fromkeys(_declared_names(script.words)):
        main += f'If(Exists({name})) Warning("thinwall parameter {name} %.17g", {name}); EndIf\n'
    for file_name, content in {**script.copies, _MAIN: main}.items():
        if isinstance(content, str):
            content = content.replace(Script.FOLDER, f"{folder.as_posix()}/").encode(errors="surrogateescape")
        (folder / file_name).write_bytes(content)


def _declared_names(words: list[str]) -> Iterator[str]:
    """The names in DefineConstant[ a = 1, b = {2, Min 0} ] and in If(!Exists(c)), from a script's tokens."""
    depth = 0  # of brackets, from that of a DefineConstant
    for index in range(1, len(words) - 1):
        word = words[index]
        if depth or words[index - 1] == "DefineConstant":
            if word in _OPENING_BRACKETS:
                depth += 1
            elif word in _CLOSING_BRACKETS:
                depth -= 1
        is_constant = depth == 1 and _is_assigned_a_number(words, index)
        if is_constant or _is_tested_for_absence(words, index):
            yield word


def _is_assigned_a_number(words: list[str], index: int) -> bool:
    if not words[index].isidentifier() or words[index + 1] != "=":
        return False
    start_of_value = "".join(words[index + 2 : index + 4])
    return not _START_OF_TEXT.match(start_of_value)


def _is_tested_for_absence(words: list[str], index: int) -> bool:
    opening = ["!", "Exists", "("]
    words_before = words[max(index - len(opening), 0) : index]
    return words_before == opening and words[index + 1] == ")"
