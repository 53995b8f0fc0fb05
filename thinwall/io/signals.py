"""Changes what a signal does, for the length of a block."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def handling(
    number: signal.Signals, handler: signal.Handlers | Callable[[int, FrameType | None], object]
) -> Iterator[None]:
    """Handle a signal by `handler` inside the block, and as before once the block ends."""
    if threading.current_thread() is not threading.main_thread():  # no other thread may set a handler
        yield
        return
    previous = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, previous)
