"""Runs every folder under tests/cases through the command. Each expected.toml names the source of its values."""

import json
import re
import tomllib

import pytest

from tests.models import CASES
from thinwall.plugin.cli import main

FOLDERS = sorted(path.parent for path in CASES.rglob("expected.toml"))


def value_at(results, path):
    for step in path.split("."):
        results = results[int(step) if isinstance(results, list) else step]
    return results


@pytest.mark.parametrize("folder", FOLDERS, ids=[folder.relative_to(CASES).as_posix() for folder in FOLDERS])
def test_case(folder, tmp_path, capsys):
    expected = tomllib.loads((folder / "expected.toml").read_text(encoding="utf-8"))
    status = main(["run", str(folder / "model.toml"), "--out", str(tmp_path)])
    message = " ".join(capsys.readouterr().err.split())
    assert status == (2 if "error" in expected else 0), message
    if "error" in expected:
        assert [pattern for pattern in expected["error"] if not re.search(pattern, message, re.IGNORECASE)] == []
        return
    results = json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))
    assert results["unknowns"] <= expected.get("max_unknowns", results["unknowns"])
    for row in expected["values"]:
        allowed = row.get("atol", 0) + row.get("rtol", 0) * abs(row["value"])
        assert value_at(results, row["path"]) == pytest.approx(row["value"], abs=allowed), row["path"]
