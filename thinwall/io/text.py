"""Reads a user's file, however their editor saved it, and makes errors that name the file."""

import codecs
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from thinwall.model.errors import InputError

MAX_BYTES = 2**30

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class _FileError(InputError):
    """An error whose message begins with the name of a file."""


def file_error(path: Path, message: str, line: int | None = None) -> InputError:
    """An error that names its file, and the line where it is known."""
    source = f"{path}, line {line}" if line else str(path)
    return _FileError(f"{source}: {message}")


@contextmanager
def errors_in(path: Path) -> Iterator[None]:
    """Name `path` in any InputError raised inside that names no file yet."""
    try:
        yield
    except _FileError:
        raise
    except InputError as error:
        raise file_error(path, error.message) from None


def read_bytes(path: Path) -> bytes:
    """The content of an ordinary file of at most MAX_BYTES."""
    try:
        _check_ordinary_file(path)
        return path.read_bytes()
    except InputError:  # it is a ValueError too, and has its message already
        raise
    except FileNotFoundError:
        raise file_error(path, "there is no such file. Check its name and folder.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise file_error(path, f"the file cannot be read ({cause}).") from None


def _check_ordinary_file(path: Path) -> None:
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise file_error(path, "this is a folder. Name a file.")
    if not stat.S_ISREG(status.st_mode):
        raise file_error(path, "this is a device or a pipe. Name an ordinary file.")
    if status.st_size > MAX_BYTES:
        raise file_error(path, f"the file is larger than the limit of {MAX_BYTES / 2**30:g} GiB. Use a smaller one.")


def read_text(path: Path, *, lenient: bool = False) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, without a byte-order mark and with \\n for every line end.

    `lenient` reads any other file as Windows-1252: for formats that state no encoding.
    """
    return decode(read_bytes(path), path, lenient=lenient)


def decode(data: bytes, path: Path, *, lenient: bool = False) -> str:
    """As `read_text`, for bytes that have been read from `path` already."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if not (lenient and encoding == "utf-8"):
            text_before = data[: error.start].decode(encoding, "replace")
            line = text_before.count("\n") + 1
            raise file_error(path, f"this is not {encoding.upper()} text. Save the file as UTF-8.", line) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    if "\0" in text:
        raise file_error(path, "this is not a text file. Save it as UTF-8 text.")
    text = text.lstrip("\ufeff")  # the byte-order mark
    text = text.rstrip("\x1a")  # old DOS programs end a file with Ctrl-Z
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    """The encoding that the first bytes show, or else UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows itself by the zero byte of its first, ASCII, character.
    if len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"
