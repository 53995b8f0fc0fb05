import shutil

import pytest

from tests.needs import lacking, need_module
from thinwall.io.plots import model_picture
from thinwall.io.report import deformed
from thinwall.model.errors import InputError

_QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        lacking("Chromium is not on the PATH")
    with need_module("playwright.sync_api").sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=program, args=_QUIET)
        yield chromium
        chromium.close()


@pytest.fixture
def no_renderer(monkeypatch):
    def refuse(*arguments, **keys):
        raise InputError("no OpenGL library is installed.")

    monkeypatch.setattr(deformed, "render", refuse)
    monkeypatch.setattr(model_picture, "render", refuse)
