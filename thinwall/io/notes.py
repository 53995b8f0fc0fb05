"""A run's notes, as they are shown. A note that starts with "Warning" is a warning."""

from collections.abc import Iterable


def warnings_among(notes: Iterable[str]) -> list[str]:
    """The notes that are warnings, each once."""
    return [note for note in dict.fromkeys(notes) if note.startswith("Warning")]


def note_lines(notes: Iterable[str]) -> list[str]:
    """A line to print for each distinct note, which starts with "Warning" or "Note"."""
    return [note if note.startswith("Warning") else f"Note: {note}" for note in dict.fromkeys(notes)]
