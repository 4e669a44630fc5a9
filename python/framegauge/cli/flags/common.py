"""Flags that several commands share, and the checks on them."""

import os
from collections.abc import Iterable
from typing import Annotated

from framegauge.cli.parameters import Option
from framegauge.errors import UsageError
from framegauge.output.files import STANDARD_OUTPUT, PathName, check_output, is_standard_output

JsonPath = Annotated[
    str | None, Option("--json", metavar="PATH", help="Write JSON to this file, or - for standard output.")
]
CsvPath = Annotated[
    str | None, Option("--csv", metavar="PATH", help="Write CSV to this file, or - for standard output.")
]
Threads = Annotated[
    int | None,
    Option("--threads", metavar="N", help="Threads for decoding and scoring; by default, all cores."),
]


def check_outputs(*paths: str | None, inputs: Iterable[PathName] = ()) -> None:
    """Raises now if one of the outputs that were asked for could not be written, or if two are the same."""
    sources = list(inputs)
    places = set()
    for path in paths:
        if path is None:
            continue
        check_output(path, sources)
        place = _place(path)
        if place in places and place != os.devnull:
            raise UsageError(f"two outputs would go to {'standard output' if place == '-' else path}")
        places.add(place)


def for_people(*paths: str | None) -> bool:
    """Whether standard output is free for a table, which it is unless one of these outputs goes there."""
    return all(path is None or _place(path) != STANDARD_OUTPUT for path in paths)


def _place(path: str) -> str:
    return STANDARD_OUTPUT if is_standard_output(path) else os.path.realpath(path)
