"""Frozen records whose type hints are also their validation, so that a file and a script meet the same checks."""

import math
import types
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, Field, dataclass, fields
from numbers import Integral, Real
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Generic,
    Literal,
    Self,
    TypeAlias,
    TypeVar,
    Union,
    get_args,
    get_origin,
)

import numpy as np
from numpy.typing import NDArray

from thinwall.model.errors import InputError, about, match


@dataclass(frozen=True)
class Range:
    """Bounds on a number, and how to say them. `above` is exclusive, `least` and `most` inclusive."""

    words: str
    above: float = -math.inf
    least: float = -math.inf
    most: float = math.inf


def between(least: float, most: float) -> Range:
    """The range between two numbers, both included."""
    return Range(f"from {least:g} to {most:g}", least=least, most=most)


@dataclass(frozen=True)
class Items:
    """The exact number of numbers in a list."""

    count: int
    nonzero: bool = False


# A field's hint says what it holds after conversion. A type checker must also be told what else a caller may give.
if TYPE_CHECKING:
    Value = TypeVar("Value")
    ListOf: TypeAlias = Sequence[Value] | NDArray[Any]

    class FromDict(Generic[Value]):
        """A field that holds inner records which have no public class, and so are given as dicts."""

        def __get__(self, record: object, owner: object) -> Value: ...

        def __set__(self, record: object, value: Value | Mapping[str, Any] | Sequence[Mapping[str, Any]]) -> None: ...

else:
    ListOf = Sequence

    class FromDict:
        """At run time, FromDict[X] is X."""

        def __class_getitem__(cls, hint: object) -> object:
            return hint


# The defaults of FromDict fields.
NO_TABLE: Any = None
NO_TABLES: Any = ()

_HUGE = 1e30  # beyond it, or its inverse, the products in a stiffness leave the range of floats
Positive = Annotated[float, Range(f"positive (at least {1 / _HUGE:g})", least=1 / _HUGE)]
NonNegative = Annotated[float, Range("zero or positive", least=0)]
Vector = Annotated[ListOf[float], Items(3)]
Direction = Annotated[ListOf[float], Items(3, nonzero=True)]
GroupName = str | int
Groups = Sequence[GroupName]

_MOST_SHOWN = 20  # characters of a bad number
_WORDS = {float: "a number", int: "a whole number", str: "text in quotes", bool: "true or false"}


@dataclass(frozen=True, kw_only=True)
class Record:
    """Converts each field to its annotated type on creation, then runs `check`."""

    def __post_init__(self) -> None:
        for field in fields(self):
            with about(field.name):
                object.__setattr__(self, field.name, convert(getattr(self, field.name), field.type))
        self.check()

    def check(self) -> None:
        """Rules that involve more than one field."""

    def given(self, *names: str) -> list[str]:
        """Those of the named optional fields that have a value."""
        return [name for name in names if getattr(self, name) not in (None, (), {})]

    def require_one(self, *names: str) -> None:
        """Refuses a record that has none of these keys, or several."""
        given = self.given(*names)
        if len(given) != 1:
            fault = f"{' and '.join(given)} cannot be used together" if given else "a key is missing"
            raise InputError(f"{fault}. Give exactly one of {', '.join(names)}.")

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> Self:
        """The record that a table of the model file describes. Keys match in any letter case."""
        known = {field.name.rstrip("_"): field for field in fields(cls)}  # "from" is spelt from_ in Python
        given = match_keys(table, list(known))
        for key, field in known.items():
            if key not in given and is_required(field):
                raise InputError(f'the key "{key}" is missing. Add it.')
        values = {known[key].name: value for key, value in given.items()}
        return cls(**values)


def is_required(field: Field[Any]) -> bool:
    """Whether a record's field has no default."""
    return field.default is MISSING and field.default_factory is MISSING


def match_keys(table: Mapping[str, Any], known: Sequence[str], what: str = "key") -> dict[str, Any]:
    """The table with its keys spelt as in `known`."""
    matched = {}
    for key, value in table.items():
        with about(key):
            name = match(str(key), known, what)
            if name in matched:
                raise InputError(f'"{name}" is given twice, in different letter cases. Keep one.')
        matched[name] = value
    return matched


def convert(value: Any, hint: Any) -> Any:
    """`value` as the type `hint`, or an InputError."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _bounded(convert(value, arguments[0]), arguments[1])
    if origin in (Union, types.UnionType):
        return convert(value, _best_option(value, arguments))
    if not _has_shape(value, hint):
        raise InputError(f"expected {_describe(hint)}, found {value!r}.")
    if origin is Literal:
        return match(value, arguments, "choice")
    if origin is Sequence:
        items = [value] if isinstance(value, str | Integral) else value
        return tuple(_entry(index, item, arguments[0]) for index, item in enumerate(items))
    if origin is Mapping:
        key_hint, value_hint = arguments
        allowed_keys = get_args(key_hint)
        table = match_keys(value, allowed_keys) if allowed_keys else value
        return {str(key): _entry(key, item, value_hint) for key, item in table.items()}
    if hint in (float, int):
        if not abs(value) <= _HUGE:  # written so that NaN fails too
            raise InputError(f"expected a finite number, no larger than {_HUGE:g}, found {str(value)[:_MOST_SHOWN]}.")
        return hint(value)
    if _is_record(hint) and isinstance(value, Mapping):
        return hint.from_table(value)
    return value


def _best_option(value: Any, options: tuple[Any, ...]) -> Any:
    """The member of a union that a value is meant to be. Of several records, it is the one with most of its keys."""
    fitting = [option for option in options if _has_shape(value, option)]
    if not fitting:
        return options[0]
    if not isinstance(value, Mapping):
        return fitting[0]

    def keys_in_common(option: Any) -> int:
        known = getattr(option, "__annotations__", ())
        return sum(str(key).casefold() in known for key in value)

    return max(fitting, key=keys_in_common)


def _entry(key: str | int, value: Any, hint: Any) -> Any:
    """Converts one entry of a list or table, and names it in any error."""
    with about(key):
        return convert(value, hint)


def _is_record(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, Record)


def _has_shape(value: Any, hint: Any) -> bool:
    """Whether `value` is the kind of thing that `hint` asks for, whatever is inside it."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _has_shape(value, arguments[0])
    if origin is Sequence:
        lone_name = arguments[0] == GroupName and isinstance(value, str | Integral)
        is_array = isinstance(value, np.ndarray) and value.ndim > 0
        return lone_name or is_array or isinstance(value, list | tuple | range)
    if origin is Literal:
        return isinstance(value, str)
    if origin is Mapping:
        return isinstance(value, Mapping)
    if origin is Callable:
        return callable(value)
    if origin is not None:
        raise TypeError(
            f"a record cannot check the hint {hint}. Write a list as Sequence[...], a table as Mapping[...]."
        )
    if hint in (float, int):
        number = isinstance(value, Real) and not isinstance(value, bool)
        return number and (hint is float or isinstance(value, Integral))
    return hint is Any or isinstance(value, hint) or (_is_record(hint) and isinstance(value, Mapping))


def _describe(hint: Any) -> str:
    """What a hint asks for, in the model file's terms."""
    origin = get_origin(hint)
    if origin is Literal:
        return "one of " + ", ".join(f'"{choice}"' for choice in get_args(hint))
    if origin is Sequence:
        return "a list in square brackets"
    if _is_record(hint):
        return f"a table with {', '.join(field.name.rstrip('_') for field in fields(hint))}"
    return "a table in curly brackets" if origin is Mapping else _WORDS.get(hint, str(hint))


def _bounded(value: Any, bound: Range | Items) -> Any:
    """The value, if it is within its bounds."""
    if isinstance(bound, Range):
        if not (value > bound.above and bound.least <= value <= bound.most):
            raise InputError(f"must be {bound.words}, not {value:g}.")
    elif len(value) != bound.count:
        raise InputError(f"expected {bound.count} numbers, found {len(value)}.")
    elif bound.nonzero and not any(value):
        raise InputError("a direction cannot be zero. Give a vector with a length.")
    return value
