"""Lets Ctrl-C end an inspection between two frames, so that what was measured can still be given."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

_SECONDS_OF_GRACE = 1.0
"""`timeout` sends its signal twice. A later one is from a person who will not wait."""
_DEFAULT_HANDLERS = (signal.default_int_handler, signal.SIG_DFL)


class Stop:
    """Within its block, a signal is only noted, except where the code says that it is `waiting`."""

    def __init__(self, *signals: signal.Signals) -> None:
        self.signal: int | None = None
        """The first that came."""
        self._signals = signals
        self._replaced: dict[signal.Signals, Any] = {}
        self._is_waiting = False
        self._time = 0.0

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in self._signals:
                # A program's own handler, or a signal that it ignores, is left alone.
                if signal.getsignal(number) in _DEFAULT_HANDLERS:
                    self._replaced[number] = signal.signal(number, self._receive)
        return self

    def __exit__(self, *exception: object) -> None:
        while self._replaced:
            signal.signal(*self._replaced.popitem())

    def request(self, number: int = signal.SIGINT) -> None:
        if self.signal is None:
            self.signal, self._time = number, time.monotonic()

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """A block that may last for ever and can be given up. A signal raises KeyboardInterrupt in it."""
        self._is_waiting = True
        try:
            if self.signal is not None:
                raise KeyboardInterrupt
            yield
        finally:
            self._is_waiting = False

    def _receive(self, number: int, frame: object) -> None:
        is_first = self.signal is None
        self.request(number)
        if self._is_waiting if is_first else time.monotonic() - self._time > _SECONDS_OF_GRACE:
            raise KeyboardInterrupt
