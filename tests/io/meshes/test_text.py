import pytest

from thinwall.io import text
from thinwall.io.text import read_text
from thinwall.model.errors import InputError


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(f"Träger 橋{line_end}b{line_end}".encode(encoding))
    assert read_text(tmp_path / "a") == "Träger 橋\nb\n"


def test_a_code_page_is_refused_with_its_line_unless_lenient(tmp_path):
    (tmp_path / "a").write_bytes("a\nTräger".encode("cp1252"))
    with pytest.raises(InputError, match="a, line 2: this is not UTF-8"):
        read_text(tmp_path / "a")
    assert read_text(tmp_path / "a", lenient=True) == "a\nTräger"


def test_what_is_not_a_readable_file_is_refused(tmp_path, monkeypatch):
    (tmp_path / "big").write_text("12345")
    monkeypatch.setattr(text, "MAX_BYTES", 4)
    for name, cause in {"absent": "no such file", ".": "folder", "big": "limit", "a\0": "cannot be read"}.items():
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)
