"""The entry point."""

from framegauge.choices import Names, choose, split_names
from framegauge.evaluation.curves import PARAMETERS
from framegauge.evaluation.points import Columns, read_points
from framegauge.evaluation.results import Evaluation
from framegauge.subjective import Ratings
from framegauge.tables import TableSource
from framegauge.tables.tidying import MissingMarks


def evaluate(
    table: TableSource,
    *,
    mos: str | None = None,
    metrics: Names | None = None,
    mapping: str = "logistic",
    by: Names | None = None,
    ratings: Ratings | TableSource | None = None,
    std: str | None = None,
    ci: str | None = None,
    on: Names | None = None,
    missing: MissingMarks | None = None,
    sheet: str | None = None,
) -> Evaluation:
    """How well each metric agrees with viewers, and which differences between metrics are significant.

    `table` is a table, a file of saved results, or a list of files such as libvmaf's logs. `mos` is its
    column of viewers' scores, by default `mos` or `dmos`. They may instead come from `ratings`, whose rows
    are matched on the columns that agree, or on those in `on`. `metrics` are columns, by default all that are
    named for a metric. `mapping` is linear, cubic, logistic or logistic5. Each group of the columns `by` is
    also judged by itself. An outlier misses by more than twice the column `std`, or by more than the column
    `ci`. `missing` is what stands for no score, and `sheet` chooses one of a workbook's.
    """
    form = choose(mapping, PARAMETERS, "mapping")
    columns = Columns(split_names(metrics), split_names(by), mos, std, ci, on, missing, sheet)
    target, points, notes = read_points(
        table, ratings.records() if isinstance(ratings, Ratings) else ratings, columns
    )

    from framegauge.evaluation.judging import judge_table  # imports SciPy

    whole, groups = judge_table(points, form, notes)
    return Evaluation(target, form, whole.metrics, whole.differences, groups, points, notes)
