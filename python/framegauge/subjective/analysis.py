"""The entry point: checks the arguments, and hands the table to its method."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real

from framegauge.arguments import whole_number
from framegauge.choices import Names, choose, split_names
from framegauge.errors import UsageError
from framegauge.subjective.columns import VoteTable, open_votes
from framegauge.subjective.comparisons import holds_comparisons
from framegauge.subjective.layouts import LAYOUTS
from framegauge.subjective.results import Ratings
from framegauge.subjective.scales import parse_scale
from framegauge.tables import TableSource
from framegauge.tables.memory import cell_text
from framegauge.tables.tidying import MissingMarks

MODELS = {
    "acr": ("mos", "dmos", "bt500", "p913"),
    "dcr": ("mos", "bt500", "p913"),
    "dscqs": ("mos", "bt500", "p913"),
    "sscqe": ("mos", "bt500"),
    "pairs": ("bradley_terry", "thurstone"),
}
"""Those of each method; the first is its default."""

_METHOD_ALIASES = {"dsis": "dcr", "pc": "pairs"}
_RESAMPLES = (100, 1_000_000)


def ratings(
    votes: TableSource,
    *,
    method: str | None = None,
    model: str | None = None,
    screen: bool = False,
    scale: str | Sequence[float] | None = None,
    layout: str | None = None,
    columns: Mapping[str, Names] | None = None,
    ignore: Names | None = None,
    missing: MissingMarks | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    reference_value: str | float | None = None,
    interval: float = 0.5,
    skip: float = 0.0,
    resamples: int = 1000,
    seed: int = 0,
) -> Ratings:
    """Each stimulus's score and 95 % interval, from a table of votes.

    `method` is acr, dcr (or dsis), dscqs, sscqe or pairs; by default acr, unless the columns show paired
    scores or pair comparisons. `model` is mos, dmos, bt500 or p913, and for pairs bradley_terry or thurstone.
    `screen` applies BT.500's screening before any of the first four. `scale` is the lowest and the highest
    vote. `layout` is long, wide or transposed. `columns` names the columns whose headings are not the usual
    ones, as in `{"subject": "worker", "stimulus": "src,hrc"}`, and those in `ignore` are not read. `missing`
    is what stands for no vote. `header` says whether the table has one, and `sheet` chooses one of a
    workbook's. For dmos, `reference_value` is the condition that marks a hidden reference.

    For sscqe, the common clock ticks every `interval` seconds, from `skip`. For pairs, the bootstrap draws
    `resamples` samples, the same ones for the same `seed`.
    """
    if method is not None:
        method = choose(method, [*MODELS, *_METHOD_ALIASES], "method")
        method = _METHOD_ALIASES.get(method, method)
    if model is not None:
        model = choose(model, [*MODELS["acr"], *MODELS["pairs"]], "model")
    layout = None if layout is None else choose(layout, LAYOUTS, "layout")
    ends = None if scale is None else parse_scale(scale)
    _check_numbers(interval, skip, resamples, seed)

    source = open_votes(
        votes, columns or {}, split_names(ignore), sheet=sheet, header=header, missing=missing
    )
    chosen = method or _method_shown(source, model)
    model = model or MODELS[chosen][0]
    if model not in MODELS[chosen]:
        raise UsageError(
            f"the model {model} does not apply to {chosen}: use one of {', '.join(MODELS[chosen])}"
        )
    if reference_value is not None and model != "dmos":
        raise UsageError("--reference-value applies only to --model dmos")
    if skip and chosen != "sscqe":
        raise UsageError("--skip applies only to --method sscqe")

    # These two import SciPy.
    from framegauge.subjective.pairs import score_pairs
    from framegauge.subjective.rated import Settings, score_grades

    if chosen == "pairs":
        if screen or ends:
            raise UsageError("--screen and --scale apply to grades, not to a pair comparison")
        return score_pairs(source, model, resamples, seed)
    is_known = method is not None or chosen != "acr"
    screen = screen or model == "bt500"
    marker = None if reference_value is None else cell_text(reference_value)
    settings = Settings(chosen, is_known, model, screen, ends, layout, interval, skip, marker)
    return score_grades(source, settings)


def _method_shown(source: VoteTable, model: str | None) -> str:
    if model in MODELS["pairs"] or holds_comparisons(source):
        return "pairs"
    return "dscqs" if source.find("reference_score") else "acr"


def _check_numbers(interval: object, skip: object, resamples: object, seed: object) -> None:
    if not (isinstance(interval, Real) and 0.001 <= float(interval) < math.inf):
        raise UsageError(f"the interval must be 0.001 seconds or more, not {interval!r}")
    if not (isinstance(skip, Real) and 0 <= float(skip) < 1e9):
        raise UsageError(f"the time to skip must be 0 seconds or more, not {skip!r}")
    whole_number("resamples", resamples, *_RESAMPLES)
    whole_number("the seed", seed, 0, math.inf)
