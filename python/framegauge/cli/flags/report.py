"""`--report`, for the commands that can end with a page."""

from typing import TYPE_CHECKING, Annotated, Any

from framegauge.cli.display import progress_bar
from framegauge.cli.parameters import Option

if TYPE_CHECKING:
    from framegauge.rate_quality import BdRate
    from framegauge.reports.sources import Reportable

ReportPath = Annotated[
    str | None, Option("--report", metavar="PATH", help="Write an HTML report. This needs the report extra.")
]


def check_report(path: str | None) -> None:
    """Raises now if a page was asked for and the extra is missing."""
    if path is not None:
        from framegauge.reports.page import require_extra

        require_extra()


def write_report(path: str | None, results: "Reportable | BdRate", **options: Any) -> None:
    if path is not None:
        from framegauge.reports import report

        with progress_bar("reading the worst frames") as progress:
            report(results, path, progress=progress, **options)
