"""The JSON Schema, in an independent validator."""

import json
import tomllib

import jsonschema
import pytest

import thinwall as tw
from tests.models import ROOT
from thinwall.io.model.reader import _parse
from thinwall.io.model.schema import model_schema
from thinwall.io.text import read_text

MODELS = sorted(path for folder in ("examples", "tests", "thinwall") for path in (ROOT / folder).rglob("*.toml"))
MODELS = [path for path in MODELS if path.name != "expected.toml"]


@pytest.fixture(scope="module")
def validator():
    return jsonschema.Draft7Validator(model_schema())


def test_the_command_prints_a_valid_schema(command):
    jsonschema.Draft7Validator.check_schema(json.loads(command("schema")))


def test_it_agrees_with_the_reader_on_every_model_in_the_repository(validator):
    assert len(MODELS) > 50
    for path in MODELS:
        try:
            readable = bool(tw.load(path))
            data = _parse(read_text(path))
        except tw.InputError:
            readable, data = False, tomllib.loads(read_text(path))
        # The reader forgives letter case; an editor should suggest the proper one.
        wanted = readable and path.parent.name != "toml-letter-case"
        assert validator.is_valid(data) == wanted, (path, [error.message for error in validator.iter_errors(data)])


@pytest.mark.parametrize(
    "old, new, where",
    [
        ("thickness = 0.025", "thicknes = 0.025", "$.sections[0]"),
        ("thickness = 0.025", "thickness = 0", "$.sections[0].thickness"),
        ("thickness = 0.018", "thickness = 0.018\npoints = 5", "$.sections[1]"),
        ('type = "diaphragm"', 'type = "hinge"', "$.supports[0].type"),
        ("[0, 0, -9.81]", "[0, -9.81]", "$.loads[0].acceleration"),
        ('type = "static"', "modes = 3", "$.analysis"),
        ('type = "static"', 'type = "modal"\nmodes = 2.5', "$.analysis.modes"),
        ("E = 210e9", 'E = "210 GPa"', "$.materials.steel.E"),
    ],
)
def test_a_mistake_is_marked_in_its_place_alone(validator, starter, old, new, where):
    data = tomllib.loads(starter.read_text().replace(old, new))
    assert [error.json_path for error in validator.iter_errors(data)] == [where]
