import os

import pytest

from tests.needs import lacking, need_module
from thinwall.plugin.cli import main

# Tests run side by side, and small matrices gain nothing from threads.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def private_mesh_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("THINWALL_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def gmsh():
    module = need_module("gmsh")
    if tuple(map(int, module.__version__.split(".")[:2])) < (4, 13):
        lacking("Gmsh's wheel, 4.13 or later, is not installed")
    module.initialize(readConfigFiles=False, interruptible=False)
    module.option.setNumber("General.Terminal", 0)
    yield module
    if module.isInitialized():
        module.finalize()


@pytest.fixture
def starter(tmp_path, capsys):
    main(["init", str(tmp_path / "my bridge")])
    capsys.readouterr()
    return tmp_path / "my bridge" / "model.toml"


@pytest.fixture
def command(capsys):
    """Runs thinwall, and returns what it printed."""

    def run(*arguments, status=0):
        code = main(list(map(str, arguments)))
        printed = capsys.readouterr()
        assert code == status, printed.err
        return printed.out + printed.err

    return run
