"""The command that writes docs/validation.md. tests/test_cases.py checks the values themselves."""

import re
import shutil

from benchmarks.validation import main
from tests.models import CASES, ROOT


def test_a_value_outside_its_tolerance_comes_first_and_fails_the_command(tmp_path):
    """Navier's series gives the centre's deflection, -2.112422e-3, and the load is 20,000."""
    folder = shutil.copytree(CASES / "input" / "inp-calculix-deck", tmp_path / "plates" / "square")
    target = tmp_path / "page.md"
    assert main(tmp_path, target) == 0 and "none lies outside" in target.read_text(encoding="utf-8")
    with (folder / "expected.toml").open("a") as file:
        file.write('\n[[values]]\npath = "cases.load.load.fz"\nvalue = -25000\nrtol = 0.01\n')
    assert main(tmp_path, target) == 1
    (row,) = [line for line in target.read_text(encoding="utf-8").splitlines() if "plates/square" in line]
    assert row.endswith("| 3 | `load.fz` | -25000 | -20000 | +20 % **outside** | 1 % |")


def test_the_page_links_to_problems_that_exist():
    links = re.findall(r"\]\(\.\./(tests/cases/.*?)\)", (ROOT / "docs" / "validation.md").read_text(encoding="utf-8"))
    assert links and [link for link in links if not (ROOT / link / "expected.toml").exists()] == []
