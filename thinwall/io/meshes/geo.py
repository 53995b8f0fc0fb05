"""Copies of a .geo script and of the files that it reads, fit to run in another folder and without side effects.

A copy lacks the statements that save or exit, and its file names lead to the other copies or back to the original's
folder. A command with a side effect is refused unless the user trusts the script. This guards against surprises; it is
no sandbox.
"""

import re
from pathlib import Path

from thinwall.io.meshes import geo_commands
from thinwall.io.meshes.geo_commands import READING_FUNCTIONS, READING_STATEMENTS, VOLATILE
from thinwall.io.meshes.geo_syntax import (
    CLOSING_BRACKETS,
    OPENING_BRACKETS,
    QUOTES,
    Token,
    call_end,
    starts_argument,
    statement_end,
    texts,
    tokenise,
)
from thinwall.io.meshes.includes import check_nesting, exists, locate
from thinwall.io.meshes.msh import check_sections
from thinwall.io.text import decode, errors_in, file_error, read_bytes
from thinwall.model.errors import InputError, suggestion

# Words for where a script lies. In a copy, they must still mean the original.
_FOLDER_WORDS = ("CurrentDir", "CurrentDirectory")
_LOCATION_WORDS = (*_FOLDER_WORDS, "CurrentFileName")

# Gmsh knows these by their suffix or their first bytes, and runs any other file that it merges as a script.
_DATA_SUFFIXES = {
    ".step", ".stp", ".iges", ".igs", ".brep", ".xao", ".stl", ".med", ".unv", ".vtk", ".bdf", ".nas",
    ".mesh", ".ply", ".off", ".wrl", ".cgns",
}  # fmt: skip
_DATA_HEADERS = (b"$MeshFormat", b"$NOD", b"$PostFormat")

Chain = tuple[Path, ...]  # scripts that each include the next, from the main one to the one at hand


def quote(text: object) -> str:
    """A string of the script language, which has no escapes."""
    return f"'{text}'" if '"' in str(text) else f'"{text}"'


class Script:
    """A script with all that it includes and merges. Each copy keeps the line numbers of its original."""

    FOLDER = "\0"  # stands in the copies for the folder that they will be written to

    def __init__(self, path: Path, trust: bool) -> None:
        self.copies: dict[str, str | bytes] = {}  # by file name: the text of a script, or the bytes of a merged file
        self.originals: dict[str, Path] = {}  # by the copy's name
        self.words: list[str] = []  # the tokens of all the scripts, as they will run
        self.data: list[bytes] = []  # the files that Gmsh reads where they are
        self.repeatable = True  # whether the copies and the data alone decide the mesh
        self._trust = trust
        self.main = self._add_script(path, read_bytes(path), ())  # the name of the copy to run

    def edits_its_mesh(self) -> bool:
        """Whether it meshes, and changes the mesh, itself. Meshing again would undo that."""
        return geo_commands.meshes_and_edits(self.words)

    def parameter(self, name: str) -> str:
        """The script's own spelling of a parameter, or a refusal if the script never uses it."""
        used, assigned, indexed = _variables(self.words)
        unindexed_name = re.sub(r"(_[0-9]+)+\Z", "", name)  # w~{1} spells w_1
        if name in used or (unindexed_name != name and unindexed_name in indexed):
            return name
        alike = {word for word in used if word.casefold() == name.casefold()}
        spellings = sorted((alike & assigned) or alike)
        if name in assigned or not spellings:
            cure = "Remove it." if name in assigned else suggestion(name, sorted(assigned & used))
            raise InputError(f'the script ignores the parameter "{name}": it never uses it. {cure}')
        if len(spellings) > 1:
            raise InputError(f'the parameter "{name}" could be {" or ".join(spellings)}. Use its exact letter case.')
        return spellings[0]

    def _add_script(self, path: Path, content: bytes, parents: Chain) -> str:
        """Copy a script, unless it has a copy already, and return the copy's name."""
        for name, original in self.originals.items():
            if original == path:
                return name
        name = self._name_copy(path, ".geo")
        tokens = list(tokenise(decode(content, path, lenient=True), path))
        chain = (*parents, path)
        for index in range(len(tokens) - 1):
            self._rewrite(tokens, index, chain)
        self.words += [token.text for token in tokens if token.text]
        # Without a final line end Gmsh runs only the first statement of the last line.
        self.copies[name] = "".join(token.gap + token.text for token in tokens) + "\n"
        return name

    def _name_copy(self, original: Path, suffix: str) -> str:
        name = f"thinwall-{len(self.originals)}{suffix}"
        self.originals[name] = original
        return name

    def _rewrite(self, tokens: list[Token], index: int, chain: Chain) -> None:
        """Check the token at `index`, and change it, or the statement that it begins, as the copy needs."""
        token = tokens[index]
        following = tokens[index + 1].text
        path = chain[-1]
        if geo_commands.is_skipped(tokens, index):
            for skipped in tokens[index : statement_end(tokens, index) + 1]:
                skipped.text = "\n" * skipped.text.count("\n")
        elif side_effect := geo_commands.side_effect(tokens, index):
            self._need_trust(side_effect, path, token.line)
        elif token.text in READING_STATEMENTS and starts_argument(following):
            self._redirect(token, tokens[index + 1 : statement_end(tokens, index)], chain)
        elif token.text in READING_FUNCTIONS and following in OPENING_BRACKETS:
            self._redirect(token, tokens[index + 2 : call_end(tokens, index)], chain)
        elif token.text in _LOCATION_WORDS:
            token.text = quote(_location(token.text, path))
        if token.text in VOLATILE:
            self.repeatable = False

    def _need_trust(self, reason: str, path: Path, line: int) -> None:
        self.repeatable = False
        if not self._trust:
            raise file_error(path, f"{reason}. Remove it or, if you trust this script, run with --trust.", line)

    def _redirect(self, command: Token, argument: list[Token], chain: Chain) -> None:
        """Point the file name that a command takes to the copy, or else to the file beside the original script."""
        if not argument:
            return
        path = chain[-1]
        name = _literal_name(argument, path)
        if name is None:
            new_argument = self._computed_name(command, argument, path)
        else:
            new_argument = quote(self._add_file(locate(name, path.parent), command, chain))
        for token in argument:
            token.text = ""
        argument[0].text = new_argument

    def _computed_name(self, command: Token, argument: list[Token], path: Path) -> str:
        """An expression that looks for a computed name beside the original script, and else takes it as it is."""
        if command.text in READING_STATEMENTS:
            self._need_trust(f"{command.text} of a computed name cannot be checked", path, command.line)
        self.repeatable = False
        words = [quote(_location(word, path)) if word in _LOCATION_WORDS else word for word in texts(argument)]
        self.words += words
        as_written = " ".join(words)
        beside_script = f"StrCat({quote(_folder_of(path))}, {as_written})"
        return f"StrChoice(FileExists({beside_script}), {beside_script}, {as_written})"

    def _add_file(self, path: Path, command: Token, chain: Chain) -> str:
        """Take in a file that a command names, and return the name under which Gmsh is to read it."""
        if command.text == "FileExists" or not exists(path):
            self.repeatable = False  # Gmsh complains of an absent file only if it reaches this line
            return str(path.absolute())
        check_nesting(path, chain, command.line)
        content = read_bytes(path)
        if command.text in READING_FUNCTIONS:
            self.data.append(content)
            return str(path.absolute())
        is_data = path.suffix.lower() in _DATA_SUFFIXES or content.startswith(_DATA_HEADERS)
        if is_data and command.text != "Include":
            return self.FOLDER + self._add_merged_data(path, content)
        return self.FOLDER + self._add_script(path, content, chain)

    def _add_merged_data(self, path: Path, content: bytes) -> str:
        """Copy a mesh or a shape, and return the copy's name. Gmsh would run the script x.msh.opt beside x.msh."""
        if content.startswith(b"$MeshFormat"):
            with errors_in(path):
                check_sections(content)  # Gmsh may not notice that it is cut short
        suffix = path.suffix.lower()
        name = self._name_copy(path, suffix if suffix in _DATA_SUFFIXES else ".msh")
        self.copies[name] = content
        return name


def _variables(words: list[str]) -> tuple[set[str], set[str], set[str]]:
    """The names that a script uses, those that it assigns to, and those that it indexes, as in w~{1}."""
    used, assigned, indexed = set(), set(), set()
    padded = ["", "", *words, ""]
    for second_last, last, word, following in zip(padded, padded[1:], padded[2:], padded[3:]):
        # Neither an option, as in Mesh.Format, nor the test Exists(name) is a use.
        if not word.isidentifier() or last == "." or second_last == "Exists":
            continue
        if following == "=":
            assigned.add(word)
        elif following == "~":
            indexed.add(word)
        else:
            used.add(word)
    return used, assigned, indexed


def _folder_of(script: Path) -> str:
    return f"{script.absolute().parent.as_posix()}/"


def _location(word: str, script: Path) -> str:
    """The value that one of _LOCATION_WORDS has in a script."""
    return _folder_of(script) if word in _FOLDER_WORDS else script.name


def _literal_name(argument: list[Token], script: Path) -> str | None:
    """The value of "text" or of StrCat(CurrentDir, "text"); None for a name that takes computing."""
    pieces = []
    for text in texts(argument):
        if text.startswith(QUOTES):
            pieces.append(text[1:-1])
        elif text in _FOLDER_WORDS:
            pieces.append(_folder_of(script))
        elif text not in ("StrCat", ",", *OPENING_BRACKETS, *CLOSING_BRACKETS):
            return None
    return "".join(pieces)
