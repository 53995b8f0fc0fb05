"""Whatever a model file or `--set` holds, the answer is finite results or an InputError that can be shown."""

import random
import tomllib
from argparse import Namespace

import pytest
from hypothesis import example, given, strategies as st

import thinwall as tw
from tests.properties.effort import EFFORT, examples
from tests.properties.specimens import MESH, TEXTS, WRONG, is_sound, keys, spoilt
from thinwall.io.model.key_lines import line_of
from thinwall.plugin.options import overrides

# Each kind of table is spoilt in one specimen; "shell" takes all those of a static analysis.
TABLES = dict.fromkeys(["strip", "large-quad", "cylinder-panel", "bar", "box-beam"], {"sections"})
TABLES |= dict.fromkeys(["buckling", "nonlinear", "influence", "signature", "sector"], {"analysis"})
TABLES |= {"modal": {"analysis", "sections", "materials"}, "traffic": {"analysis", "diagrams", "vehicles", "lanes"}}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spoilt")
    (folder / "mesh.inp").write_text(MESH)
    return folder / "model.toml"


def refusal(path, text, settings=()):
    path.write_bytes(text.encode(errors="surrogatepass"))
    try:
        assert is_sound(tw.solve(tw.load(path, overrides(Namespace(set=settings)))))
    except tw.InputError as error:
        assert error.message
        return str(error)
    return None


@pytest.mark.parametrize("name", TEXTS)
def test_wrong_values_at_every_key(path, name):
    """One value for each key; with an effort of 50, all."""
    assert refusal(path, TEXTS[name]) is None
    chance, values, refused = random.Random(0), [*WRONG, None], []
    for key in [key for key in keys(name, path.parent) if name == "shell" or key[0] in TABLES[name]]:
        for value in chance.sample(values, min(EFFORT, len(values))):
            try:
                refused.append(refusal(path, spoilt(name, key, value)))
            except Exception as error:
                error.add_note(f"with {key} = {value}")
                raise
    assert any(refused)


PIECES = [*"\"'[]{}=,.#\\\n\r\t -_0\0\ufeff\ud800é", "[[", "]]", '"""', "e9", "[[loads]]\n", "[analysis]\n", "[" * 2000]
EDITS = st.lists(
    st.tuples(st.integers(0, 3000), st.integers(0, 12), st.sampled_from(["", *PIECES])), min_size=1, max_size=3
)


@examples(60)
@given(st.sampled_from(["bar", "shell", "influence"]), EDITS)
def test_slips_of_the_keyboard(path, name, edits):
    text = TEXTS[name]
    for start, count, piece in edits:
        start %= len(text)
        text = text[:start] + piece + text[start + count :]
    refusal(path, text)


STEPS = ["sections", "loads", "materials", "steel", "Element", "analysis", "type", "probes", "parameters", "mesh"]
STEPS += ["at", "groups", "side", "p", "area", "*", "0", "1", "-1", "", " ", "²", "٣", "9" * 5000, "combinations"]
KEYS = st.lists(st.sampled_from(STEPS), min_size=1, max_size=4).flatmap(
    lambda steps: st.sampled_from([".".join(steps), steps[0] + "".join(f"[{step}]" for step in steps[1:])])
)
VALUES = st.sampled_from([*WRONG, "shell", "beam", "modal", "", "1\nx = 2", "[" * 2000, "9" * 5000, "~nobody0/a"])


@pytest.mark.slow
@examples(100)
@given(st.lists(st.builds("{}={}".format, KEYS, VALUES | st.text(max_size=6)), min_size=1, max_size=2))
@example(["title=" + "[" * 2000])
@example(["title=" + "9" * 5000])
@example([f"sections.{'9' * 5000}.area=1"])
@example(["mesh=~nobody0/a"])
def test_any_setting(path, settings):
    refusal(path, TEXTS["bar"], settings)


@examples(50)
@given(
    st.lists(st.sampled_from([*PIECES, "a", "b"])).map("".join), st.lists(st.sampled_from(["a", "b", "loads", 0, 1]))
)
def test_a_key_is_looked_for_in_any_text(text, key):
    assert line_of(text, tuple(key)) in [None, *range(1, text.count("\n") + 2)]


@examples(50)
@given(st.data())
def test_the_line_of_a_key_is_where_the_parser_read_it(data):
    """Each value is its own line's number, so tomllib says where each key is."""
    lines, headers = [], data.draw(st.lists(st.sampled_from(["[[loads]]", "[[ Probes ]] # [x]"]), max_size=4))
    for header in data.draw(st.permutations([*headers, '[materials."S 355"]', "[analysis]"])):
        lines.append(header)
        for name in data.draw(st.lists(st.sampled_from(["E", " 'a b'", "within . min", "from"]), unique=True)):
            lines += data.draw(st.sampled_from([[], [""], ["# E = 0"]]))
            lines.append(f"{name} = {len(lines) + 1}")
    text = "\n".join(lines)

    def check(value, key):
        if isinstance(value, int):
            assert line_of(text, key) == value
        for step, item in (
            () if isinstance(value, int) else value.items() if isinstance(value, dict) else enumerate(value)
        ):
            check(item, (*key, step))

    check(tomllib.loads(text), ())
