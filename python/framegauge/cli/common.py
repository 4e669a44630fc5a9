"""Flags that several commands share."""

from typing import Annotated

import typer

JsonPath = Annotated[
    str | None, typer.Option("--json", metavar="PATH", help="Write JSON there; - is standard output.")
]
CsvPath = Annotated[
    str | None, typer.Option("--csv", metavar="PATH", help="Write CSV there; - is standard output.")
]
Threads = Annotated[
    int | None,
    typer.Option("--threads", metavar="N", help="Threads for decoding and scoring; by default, all cores."),
]
