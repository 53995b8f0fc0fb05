"""The commands of Gmsh's script language that reach beyond the geometry: to files, other programs or the mesh."""

from itertools import pairwise, takewhile

from thinwall.io.meshes.geo_syntax import OPENING_BRACKETS, Token, call_end, starts_argument, statement_end, texts

READING_STATEMENTS = {"Include", "Merge", "MergeWithBoundingBox"}
READING_FUNCTIONS = {"ShapeFromFile", "ListFromFile", "FileExists"}
# What the mesh can depend on besides the text of its files.
VOLATILE = {"GetEnv", "Today", "Cpu", "Memory", "TotalMemory", "FileExists", "FileName"}

# Statements that only write the result, or end or pause the program.
_SKIPPED = {"Save", "Print", "Exit", "Sleep", "Draw"}
_SKIPPED_OPTIONS = {"General.Terminal", "General.Verbosity"}  # they would hide Gmsh's errors from us
_OPERATORS = tuple(".=+-*/^<>?:")
_SIDE_EFFECTS = {
    **dict.fromkeys(["SystemCall", "NonBlockingSystemCall", "OnelabRun", "ExternalProcess"], "runs another program"),
    **dict.fromkeys(["DeleteFile", "RenameFile", "CreateDir", "LogFileName", "ErrorFileName"], "changes files"),
    **dict.fromkeys(["StringToName", "S2N", "WatchFilePattern"], "can run commands that cannot be checked"),
}
_MESH_EDITS = {
    "RefineMesh", "RecombineMesh", "OptimizeMesh", "AdaptMesh", "TransformMesh", "RelocateMesh", "SetOrder",
    "ReverseMesh", "Plugin",
}  # fmt: skip


def is_skipped(tokens: list[Token], index: int) -> bool:
    """Whether a statement that must not run begins at this token."""
    word, following = tokens[index].text, tokens[index + 1].text
    if word == "General":
        option = "".join(texts(tokens[index : index + 3]))
        return option in _SKIPPED_OPTIONS and _text_at(tokens, index + 3) == "="
    if word not in _SKIPPED:
        return False
    is_command = starts_argument(following) or following in (";", "(")
    is_operand = index > 0 and tokens[index - 1].text in _OPERATORS  # an option or a variable of that name
    if not is_command or is_operand:
        return False
    # Where a missing ; would swallow the next statement, Gmsh is left to report it.
    statement = texts(tokens[index : statement_end(tokens, index)])
    before_brackets = takewhile(lambda text: text not in OPENING_BRACKETS, statement)
    return "=" not in statement and "{" not in before_brackets


def side_effect(tokens: list[Token], index: int) -> str:
    """What the command at this token does outside Gmsh's model, in words; empty if it does nothing there."""
    word, following = tokens[index].text, tokens[index + 1].text
    if word in _SIDE_EFFECTS:
        return f"{word} {_SIDE_EFFECTS[word]}"
    if word == "System" and (starts_argument(following) or following == "("):
        return "System runs another program"
    if word == "Plugin" and _text_at(tokens, index + 2) != "Crack":
        return "a Plugin can write files"
    if word == "Printf" and _text_at(tokens, call_end(tokens, index) + 1) == ">":
        return "Printf(...) > writes a file"
    return ""


def meshes_and_edits(words: list[str]) -> bool:
    """Whether a script, given as the texts of its tokens, has both a command to mesh and one that changes a mesh."""
    pairs = list(pairwise(words))
    meshes = any(word == "Mesh" and starts_argument(following) for word, following in pairs)
    edits = ("Coherence", "Mesh") in pairs or not _MESH_EDITS.isdisjoint(words)
    return meshes and edits


def _text_at(tokens: list[Token], index: int) -> str:
    return tokens[index].text if index < len(tokens) else ""
