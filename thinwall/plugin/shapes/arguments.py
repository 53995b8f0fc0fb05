"""The types of the shapes' arguments, and a decorator that checks them as records check their keys."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, ParamSpec, TypeVar

from thinwall.model.errors import about
from thinwall.model.record import Items, ListOf, between, convert

Count = Annotated[int, between(1, 1000)]
SectionPoint = Annotated[ListOf[float], Items(2)]  # in a cross-section: the offset to the left, and the height z

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


def checked(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Have a function's arguments converted to their type hints, or refused by name. Its signature stays as it is."""
    signature = inspect.signature(function)
    hints = function.__annotations__

    @wraps(function)
    def check_and_call(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Result:
        bound = signature.bind(*args, **kwargs)
        for name, value in bound.arguments.items():
            if name in hints:
                with about(name):
                    bound.arguments[name] = convert(value, hints[name])
        return function(*bound.args, **bound.kwargs)

    return check_and_call
