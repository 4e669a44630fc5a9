"""The best settings for a bit rate, and the lowest bit rate for a target MOS."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from framegauge.errors import UsageError
from framegauge.parametric.candidates import frame_rates, picture_sizes
from framegauge.parametric.conditions import Conditions
from framegauge.parametric.input_notes import range_notes, unit_hint
from framegauge.parametric.measuring import SourceFacts, SourceKeywords, check_keywords, gather
from framegauge.parametric.model import FIVE_GRADES, Model, from_five_grades, to_five_grades
from framegauge.parametric.quantities import QUANTITIES, Floats, Inputs, read_targets, size_list
from framegauge.parametric.selection import DEFAULT_MODEL, ModelChoice, choose_model, is_chosen
from framegauge.parametric.units import format_bit_rate
from framegauge.video.sizes import Size

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from framegauge.video.options import VideoInput

_LOWEST_BIT_RATE = 1e3
_HIGHEST_BIT_RATE = 1e9
_SCAN_STEPS = 1200


@dataclass(frozen=True)
class Rung:
    """One set of settings. If the target is out of reach, those that come closest, without a bit rate."""

    target: float | None
    reachable: bool
    bitrate: float | None
    fps: float
    size: Size | None
    """The coded size, if the model takes account of one."""
    mos: float


@dataclass(frozen=True)
class Plan:
    rungs: list[Rung]
    """One for each target or bit rate, in the order given."""
    model: Model
    inputs: dict[str, Any]
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        rungs = [asdict(rung) for rung in self.rungs]
        return {"rungs": rungs, **self.model.identity(), "inputs": self.inputs, "notes": self.notes}


def plan(
    *,
    target: ArrayLike | None = None,
    bitrate: ArrayLike | None = None,
    max_bitrate: float | str | None = None,
    fps: ArrayLike | None = None,
    size: ArrayLike | None = None,
    display: str | tuple[int, int] | None = None,
    sad: float | str | None = None,
    ti: float | str | None = None,
    codec: str | None = None,
    loss: float | str | None = None,
    content_class: str | None = None,
    source: VideoInput | None = None,
    source_fps: float | str | None = None,
    model: ModelChoice | None = DEFAULT_MODEL,
    **reading: Unpack[SourceKeywords],
) -> Plan:
    """The lowest bit rate for each `target` MOS, or the best settings for each `bitrate`.

    `fps` and `size` list what may be chosen: by default, whole fractions of the source's rate, and the usual
    ladder of sizes. Only `scaled` can choose a size. The other arguments are those of `predict`.
    """
    check_keywords(reading)
    if (target is None) == (bitrate is None):
        raise UsageError("give either --target or --bitrate")
    if bitrate is not None and max_bitrate is not None:
        raise UsageError("--max-bitrate limits the search for a --target, and does not go with --bitrate")
    ceiling = QUANTITIES["bitrate"].read(_HIGHEST_BIT_RATE if max_bitrate is None else max_bitrate)
    # The goals are checked before a source is measured, which may take minutes.
    model = choose_model(model) if model is not None and is_chosen(model) else None
    scale = model.scale if model else FIVE_GRADES
    goals = (QUANTITIES["bitrate"].read(bitrate) if target is None else read_targets(target, scale)).ravel()
    if not goals.size:
        raise UsageError("the list of targets or bit rates is empty")
    arguments = {
        "fps": fps, "size": size, "display": display, "sad": sad, "ti": ti,
        "codec": codec, "loss": loss, "content_class": content_class, "source_fps": source_fps,
    }  # fmt: skip
    conditions, facts = gather(model, arguments, source, None, reading)
    _require_single_values(conditions, ceiling)
    search = _Search.over(conditions, facts)
    if target is None:
        rungs = [search.best_at(goal) for goal in goals.tolist()]
    else:
        aims = zip(to_five_grades(goals, scale).tolist(), goals.tolist(), strict=True)
        rungs = [replace(search.cheapest_for(aim, ceiling.item()), target=goal) for aim, goal in aims]
    rungs = [replace(rung, mos=from_five_grades(rung.mos, scale)) for rung in rungs]
    notes = [
        *unit_hint(goals if target is None else ceiling),
        *conditions.notes,
        *search.notes(rungs, ceiling),
    ]
    return Plan(rungs, conditions.model, conditions.shown(), notes)


def _require_single_values(conditions: Conditions, ceiling: Floats) -> None:
    model = conditions.model
    for name, value in (conditions.inputs() | {"max_bitrate": ceiling}).items():
        if not value.size:
            raise UsageError(f"the list for {name} is empty")
        if value.size > 1 and name in ("size", "display") and "size" not in model.form.inputs:
            raise UsageError(
                f"{model.name} knows nothing of upscaling, so it cannot choose a size: use --model scaled"
            )
        if value.size > 1 and name not in ("fps", "size"):
            raise UsageError(f"a plan takes one value for {name}")


@dataclass(frozen=True)
class _Search:
    model: Model
    fixed: Inputs
    settings: list[tuple[float, Size | None]]
    """Every frame rate with every size, highest first, so that the higher wins a tie."""

    @classmethod
    def over(cls, conditions: Conditions, source: SourceFacts) -> _Search:
        model, values = conditions.model, conditions.values
        chooses_size = "size" in model.form.inputs
        if not chooses_size:
            conditions.offer_source_size(source.size)
        conditions.complete(to_be_chosen=("bitrate", "fps", "size"))
        source_fps = values["source_fps"].item() if "source_fps" in values else source.fps
        rates = values.pop("fps").ravel().tolist() if "fps" in values else frame_rates(model, source_fps)
        if model.follows_source:
            conditions.offer(source_fps=max(rates))
        display = size_list(values["display"])[0] if "display" in values else None
        sizes: list[Size | None] = [display]
        if chooses_size and display:
            listed = size_list(values.pop("size")) if "size" in values else None
            sizes = [*sorted(listed or picture_sizes(model, source.size, display), key=lambda s: -s.pixels)]
        fixed = {name: value.reshape(()) for name, value in conditions.inputs().items()}
        return cls(model, fixed, [(rate, size) for rate in sorted(rates, reverse=True) for size in sizes])

    def best_at(self, bitrate: float, target: float | None = None) -> Rung:
        scores = self._scores(np.array([bitrate]))[0]
        best = int(scores.argmax())
        if scores[best] < 1:
            raise UsageError(f"{self.model.name} is undefined at {format_bit_rate(bitrate)}")
        reachable = target is None or bool(scores[best] >= target)
        return Rung(
            target, reachable, bitrate if reachable else None, *self.settings[best], float(scores[best])
        )

    def cheapest_for(self, target: float, ceiling: float) -> Rung:
        # Below the full frame rate, MOS can dip as the bit rate rises, so bisection alone could miss.
        scan = np.unique(np.geomspace(min(_LOWEST_BIT_RATE, ceiling), ceiling, _SCAN_STEPS).round().clip(1))
        scan = np.minimum(scan, ceiling)
        scores = self._scores(scan).max(axis=1)
        # Under its fitted range a model may turn up again, so it is trusted there only while it falls.
        start = min(int(np.searchsorted(scan, self.model.ranges.get("bitrate", (0, 0))[0])), len(scan) - 1)
        while start > 0 and scores[start - 1] < scores[start]:
            start -= 1
        enough = start + np.flatnonzero(scores[start:] >= target)
        if not enough.size:
            return self.best_at(float(scan[start + scores[start:].argmax()]), target)
        too_low, high = float(scan[max(enough[0] - 1, start)]), float(scan[enough[0]])
        while too_low < (middle := math.floor((too_low + high) / 2)) < high:
            if self.best_at(middle, target).reachable:
                high = float(middle)
            else:
                too_low = middle
        return self.best_at(high, target)

    def notes(self, rungs: list[Rung], ceiling: Floats) -> list[str]:
        limit = "most" if self.model.scale[0] < self.model.scale[1] else "least"
        notes = [
            f"MOS {rung.target:g} is not reachable: the {limit} up to {format_bit_rate(ceiling.item())} "
            f"is {math.floor(rung.mos * 1000) / 1000:g}"
            for rung in rungs
            if not rung.reachable
        ]
        bit_rates = np.array([rung.bitrate for rung in rungs if rung.reachable])
        chosen = self._inputs(bit_rates, [(rung.fps, rung.size) for rung in rungs])
        return notes + range_notes(self.model, chosen)

    def _scores(self, bit_rates: Floats) -> Floats:
        """MOS by bit rate and setting, with 0 where the model is undefined."""
        return np.nan_to_num(self.model.evaluate(self._inputs(bit_rates, self.settings)))

    def _inputs(self, bit_rates: Floats, settings: list[tuple[float, Size | None]]) -> Inputs:
        inputs = self.fixed | {"bitrate": bit_rates[:, None], "fps": np.array([rate for rate, _ in settings])}
        if "size" in self.model.form.inputs:
            inputs["size"] = np.array([size.pixels for _, size in settings if size], dtype=np.float64)
        return inputs
