"""Picks the responses that the user names, by keys such as "cuts.midspan.my" and patterns such as "reactions.*.fz"."""

import re
from collections.abc import Sequence

from thinwall.analysis.influence.responses import ResponseSet
from thinwall.model.errors import InputError, suggestion


def keys_of(response_sets: Sequence[ResponseSet]) -> list[str]:
    """The distinct keys of some responses, in order. All the stations of a diagram share theirs."""
    keys = (responses.key(field) for responses in response_sets for field in responses.fields)
    return list(dict.fromkeys(keys))


def matching_keys(patterns: Sequence[str], keys: Sequence[str]) -> list[str]:
    """The keys that some pattern names. In a pattern, * is any text, and "cuts.mid" means all of "cuts.mid.*"."""
    matched = set()
    for index, pattern in enumerate(patterns):
        literals = [re.escape(text) for text in pattern.split("*")]
        expression = ".*".join(literals) + r"(\..*)?"
        matches = [key for key in keys if re.fullmatch(expression, key, re.DOTALL)]
        if not matches:
            matches = [key for key in keys if re.fullmatch(expression, key, re.DOTALL | re.IGNORECASE)]
        if not matches:
            raise InputError(f'"{pattern}" names no response. {suggestion(pattern, keys)}', index)
        matched.update(matches)
    return [key for key in keys if key in matched]


def select_responses(response_sets: Sequence[ResponseSet], keys: Sequence[str]) -> list[ResponseSet]:
    """The sets, with only the responses that have one of these keys. A set that is left with none is dropped."""
    wanted = set(keys)
    selected = []
    for responses in response_sets:
        fields = [field for field in responses.fields if responses.key(field) in wanted]
        if fields:
            selected.append(responses.only(fields))
    return selected
