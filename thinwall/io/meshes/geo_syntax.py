"""The tokens of Gmsh's script language: words, numbers, strings and signs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from thinwall.io.text import file_error

QUOTES = ('"', "'")
OPENING_BRACKETS, CLOSING_BRACKETS = ("(", "["), (")", "]")  # Gmsh takes either kind round a function's arguments

# Blanks and comments, and then one token. The last token is empty. A quote or /* that is never closed is a token too.
_TOKEN = re.compile(
    r"""(?P<gap>(?:\s+|//[^\n]*|/\*.*?\*/)*+)
        (?P<text>"[^"]*"|'[^']*'|/\*|[A-Za-z_]\w*|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[=!<>]=|.|\Z)""",
    re.DOTALL | re.VERBOSE | re.ASCII,
)


@dataclass
class Token:
    """One token, whose text may be rewritten. All gaps and texts, joined, give the script with its lines in place."""

    gap: str  # what stands before it: the line ends of blanks and comments, or else one blank, or nothing
    text: str
    line: int


def tokenise(script: str, path: Path) -> Iterator[Token]:
    """The tokens of a script, and then at least one that is empty."""
    line = 1
    for found in _TOKEN.finditer(script):
        gap, text = found["gap"], found["text"]
        line_ends = gap.count("\n")
        line += line_ends
        if text in (*QUOTES, "/*"):
            raise file_error(path, f"this {text} is never closed. Close it.", line)
        if line_ends:
            gap = "\n" * line_ends
        elif gap:
            gap = " "
        yield Token(gap, text, line)
        line += text.count("\n")


def texts(tokens: list[Token]) -> list[str]:
    return [token.text for token in tokens]


def starts_argument(text: str) -> bool:
    """Whether a token is a word, a number or a string. The word before it is then a command, and not a variable."""
    return text[:1].isalnum() or text[:1] in (*QUOTES, "_")


def statement_end(tokens: list[Token], start: int) -> int:
    """The index of the ; that ends the statement at `start`, or else of the last token."""
    for index in range(start, len(tokens)):
        if tokens[index].text == ";":
            return index
    return len(tokens) - 1


def call_end(tokens: list[Token], function: int) -> int:
    """The index of the bracket that closes the arguments of the function at this index, or else its statement's end."""
    depth = 1
    for index in range(function + 2, len(tokens)):
        text = tokens[index].text
        if text in OPENING_BRACKETS:
            depth += 1
        elif text in CLOSING_BRACKETS:
            depth -= 1
        if text == ";" or depth == 0:
            return index
    return len(tokens) - 1
