"""What a batch gives back."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from framegauge.output.csv_table import write_records
from framegauge.output.files import PathName, check_output
from framegauge.results.saved import SavedResult, flat_rows, read_results


@dataclass(frozen=True)
class BatchResults:
    """A batch's results. They stay in their file, and are read one at a time as this is iterated."""

    path: str
    ids: tuple[str, ...] = field(repr=False)
    """The table's jobs, in its order."""
    scored: int
    """How many jobs this run scored."""
    reused: int
    """How many already had a result."""
    errors: dict[str, str]
    """The message of each job that failed, by id."""
    notes: list[str]

    def __fspath__(self) -> str:
        return self.path

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[SavedResult]:
        return self._read(series=True)

    def rows(self) -> list[dict[str, object]]:
        """A flat row for each job, with its columns, bit rate and scores."""
        return flat_rows(self._read(series=False))

    def to_csv(self, path: PathName) -> None:
        check_output(path, [self.path])
        write_records(path, self.rows())

    def _read(self, series: bool) -> Iterator[SavedResult]:
        wanted = set(self.ids)
        return (saved for saved in read_results(self.path, series=series) if saved.id in wanted)
