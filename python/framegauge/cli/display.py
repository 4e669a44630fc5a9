"""Tables, notes and progress for people. Users' text is never read as markup or as terminal codes."""

import math
import sys
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_SECONDS_BEFORE_BAR = 0.3


class ReportedFailureError(Exception):
    """A gate or a job failed, and the command has already said so."""


def number(value: float | None, decimals: int = 4) -> str:
    return "-" if value is None or math.isnan(value) else f"{value:.{decimals}f}"


def printable(text: str) -> str:
    """`text` on one line, with control characters spelt out."""
    if text.isprintable():
        return text
    return "".join(char if _is_harmless(char) else ascii(char)[1:-1] for char in text)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """The first `text_columns` columns are set to the left, and the others to the right."""
    lines = [list(map(printable, line)) for line in (header, *rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        gaps = (" " * (width - _width(cell)) for cell, width in zip(line, widths, strict=True))
        cells = (
            cell + gap if column < text_columns else gap + cell
            for column, (cell, gap) in enumerate(zip(line, gaps, strict=True))
        )
        print("  ".join(cells).rstrip())


def print_notes(notes: Iterable[str], *, to_errors: bool = False) -> None:
    """`to_errors` is for when standard output carries a layout that has no place for notes."""
    for note in notes:
        print(f"note: {printable(note)}", file=sys.stderr if to_errors else sys.stdout)


def print_error(message: str) -> None:
    print(f"framegauge: {printable(message)}", file=sys.stderr)


@contextmanager
def progress_bar(label: str, *, at_once: bool = False) -> Iterator[Callable[[int, int | None], None] | None]:
    """A function to call with the work done and the total, or None if standard error is not a terminal.

    `at_once` is for work whose steps may be far apart.
    """
    if not sys.stderr.isatty():
        yield None
        return
    start = time.monotonic()
    bar: Progress | None = None

    def advance(done: int, total: int | None) -> None:
        nonlocal bar
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done, total=total)
        # A short job ends before the bar would show, and is spared importing Rich.
        elif at_once or time.monotonic() - start > _SECONDS_BEFORE_BAR:
            bar = _new_bar()
            bar.add_task(printable(label), completed=done, total=total)
            bar.start()
            # Rich hides it, and it would stay hidden after any signal that stops or ends the process.
            bar.console.show_cursor(True)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.stop()


def _new_bar() -> "Progress":
    from rich import console, progress

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=console.Console(stderr=True),
        transient=True,
        refresh_per_second=4,
        redirect_stdout=False,
    )


def _is_harmless(char: str) -> bool:
    # Wide spaces, and the joiners that Persian and emoji need, are not "printable" to Python.
    return char.isprintable() or unicodedata.category(char) == "Zs" or char in "\u200c\u200d"


def _width(text: str) -> int:
    """The terminal cells that `text` takes."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
