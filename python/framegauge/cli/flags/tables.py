"""What the commands that read tables share."""

from collections.abc import Iterable
from typing import Annotated

from framegauge.cli.display import print_notes
from framegauge.cli.flags.common import for_people
from framegauge.cli.parameters import Option

COLUMNS_HEADING = "Columns, if your headings are different"

Sheet = Annotated[str | None, Option("--sheet", metavar="NAME", help="The sheet of a workbook to read.")]
Missing = Annotated[
    list[str] | None, Option("--missing", metavar="MARK", help="The mark for a missing value, such as -1.")
]
JoinOn = Annotated[
    list[str] | None,
    Option(
        "--on",
        metavar="COLUMNS",
        help="The column that matches the rows of the two tables: NAME, or FIRST=SECOND if its headings "
        "differ. By default, the columns whose values agree are used.",
    ),
]


def column_option(meaning: str, *flags: str, heading: str = COLUMNS_HEADING) -> Option:
    return Option(*flags, metavar="COLUMN", help=meaning, heading=heading)


def print_displaced_notes(notes: Iterable[str], json_path: str | None, *other_paths: str | None) -> None:
    """Sends the notes to standard error if standard output carries a layout that has no place for them."""
    if for_people(json_path) and not for_people(*other_paths):
        print_notes(notes, to_errors=True)
