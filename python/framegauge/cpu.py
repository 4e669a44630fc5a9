"""Loads the compiled kernels, and settles their instruction set and thread count."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from framegauge import system
from framegauge.arguments import whole_number
from framegauge.cpu_quota import cpu_quota
from framegauge.errors import UsageError

_FORCED = os.environ.get("FRAMEGAUGE_SIMD", "").lower()


@contextmanager
def _brief_openmp_spin() -> Iterator[None]:
    """OpenMP reads this as it loads. Idle workers would spin for milliseconds, against the decoders."""
    chosen_by_user = "GOMP_SPINCOUNT" in os.environ or "OMP_WAIT_POLICY" in os.environ
    if not chosen_by_user:
        os.environ["GOMP_SPINCOUNT"] = "3000"
    try:
        yield
    finally:
        if not chosen_by_user:
            del os.environ["GOMP_SPINCOUNT"]


with _brief_openmp_spin():
    from framegauge._core import cpu as _cpu

_cpu.spread_over_places()
system.at_fork(before=_cpu.release_workers)


def instruction_sets() -> list[str]:
    """The instruction sets that this processor can run: `baseline`, and perhaps `avx2` and `avx512`."""
    return _cpu.supported()


def instruction_set() -> str:
    """The instruction set that the kernels now use."""
    return _cpu.active()


@contextmanager
def use_instruction_set(name: str) -> Iterator[None]:
    """Runs the kernels on one of `instruction_sets()`, in every thread, until the block ends."""
    before = instruction_set()
    _require_supported(name, "the instruction set")
    _cpu.select(name)
    try:
        yield
    finally:
        _cpu.select(before)


def _require_supported(name: str, role: str) -> None:
    if name not in instruction_sets():
        raise UsageError(f"{role} is {name!r}; this processor has {', '.join(instruction_sets())}")


def describe_build() -> str:
    """The instruction set and the threading, in words."""
    _check_environment()
    simd = {
        "baseline": f"baseline {_cpu.BASELINE}",
        "avx2": "AVX2",
        "avx512": "emulated AVX-512" if _cpu.EMULATES_AVX512 else "AVX-512",
    }[instruction_set()]
    return f"{simd}, {'OpenMP' if _cpu.HAS_OPENMP else 'no OpenMP: kernels run on one thread'}"


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if its container has a quota."""
    cores = system.allowed_cores()
    return min(cores, cpu_quota() or cores)


def thread_count(threads: int | None) -> int:
    """The thread budget: what the caller asked for, or the cores that this process may use."""
    _check_environment()
    return usable_cores() if threads is None else whole_number("threads", threads, 1, 1024)


def start_thread(role: str, function: Callable[..., object], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=function, args=arguments, name=f"framegauge-{role}", daemon=True)
    try:
        thread.start()
    except RuntimeError:
        raise threads_refused() from None
    return thread


def threads_refused() -> UsageError:
    return UsageError(
        "the system refuses to start more threads, perhaps because of a limit on memory or processes; "
        "ask for fewer with --threads"
    )


@contextmanager
def team_of(most: int) -> Iterator[None]:
    """In this block, the kernels that this thread calls use at most this many threads."""
    before = _cpu.limit_team(most)
    try:
        yield
    finally:
        _cpu.limit_team(before)


def _apply_environment() -> None:
    """A wrong value is reported when work starts: raised during import, it could only be a traceback."""
    if _FORCED in instruction_sets():
        _cpu.select(_FORCED)


def _check_environment() -> None:
    if _FORCED:
        _require_supported(_FORCED, "FRAMEGAUGE_SIMD")


_apply_environment()
