"""`diagnose`: one pass over the paired frames, then the rule's verdict."""

import math
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any, Literal, NamedTuple, Unpack

from framegauge.choices import choose_value
from framegauge.diagnosis.opinion import coding_mos, has_signs_of_loss, mos_after_loss, total_frames
from framegauge.diagnosis.published_rule import PublishedRule
from framegauge.diagnosis.result import Diagnosis, Event
from framegauge.diagnosis.slice_loss import SliceLossDetector
from framegauge.diagnosis.timeline import EventFinder
from framegauge.errors import UsageError, naming_input
from framegauge.metrics.base import Clip
from framegauge.metrics.selection import choose_metrics
from framegauge.results.result import Result
from framegauge.scoring.group import Progress, ProgressCounter
from framegauge.scoring.metric_run import MetricRun
from framegauge.scoring.score import score
from framegauge.video.compare.comparison import VideoComparison, open_comparison
from framegauge.video.options import InputKeywords, VideoInput
from framegauge.video.readers.detection import is_reduced_reference, stream_identity

RULES = ("adaptive", "paper")
_UNIMPAIRED_VQM = 0.05
_ASSUMED_RATE = 25.0


class _Examination(NamedTuple):
    result: Result
    events: list[Event]
    evidence: dict[str, Any]
    anchor: Result | None


def diagnose(
    reference: VideoInput,
    distorted: VideoInput,
    *,
    rule: str = "adaptive",
    anchor: VideoInput | None = None,
    burst_ratio: float | None = None,
    coarse_ratio: float | None = None,
    veto: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
    **options: Unpack[InputKeywords],
) -> Diagnosis:
    """Says whether `distorted` was damaged by coding or in transmission, how badly, and when and where.

    The videos, `threads`, `progress` and the `options` are those of `score`, but pairing is by content.

    `rule` is `adaptive`, or `paper` for the published rule. That one compares with `anchor`, a clean encode
    of the reference, which x264 makes if none is given. Its thresholds are `burst_ratio` (by default 4) and
    `coarse_ratio` (1.5); with `veto=False` it ignores the second.
    """
    published = _choose_rule(rule, anchor, burst_ratio, coarse_ratio, veto)
    if is_reduced_reference(reference):
        raise UsageError("diagnose needs the reference's pictures, which a reduced reference does not hold")
    if options.get("every") not in (None, 1):
        raise UsageError(
            "diagnose needs every frame, so it takes no --every; --start and --duration choose a span"
        )
    options["pair"] = options.get("pair") or "content"
    clean = None if anchor is None else _score_anchor(reference, anchor, threads, options)
    with open_comparison(reference, distorted, threads=threads, **options) as comparison:
        found = _examine(comparison, progress, make_anchor=published is not None and clean is None)

    notes = list(found.result.notes)
    transmission, evidence = bool(found.events), found.evidence
    if published is not None:
        clean = clean or found.anchor
        assert clean is not None
        transmission, evidence = published.judge(found.result, clean)
        if evidence["burst"] and not transmission:
            notes.append("the published rule sees a burst, but vetoes it as coarse coding; see --no-veto")
        if found.events and not transmission:
            notes.append(
                "the published rule finds no transmission damage; the events are the adaptive rule's"
            )
    if not transmission and found.result.details["inputs"]["distorted"]["damaged_frames"]:
        notes.append("the decoder met errors, but the rule found no sign of them in the pictures")
    return _conclude(found, transmission, "paper" if published else "adaptive", evidence, notes)


def _choose_rule(
    rule: str, anchor: VideoInput | None, burst_ratio: float | None, coarse_ratio: float | None, veto: bool
) -> PublishedRule | None:
    name = choose_value("rule", rule, RULES)
    ratios = {"burst_ratio": burst_ratio, "coarse_ratio": coarse_ratio}
    given = {key: ratio for key, ratio in ratios.items() if ratio is not None}
    if name == "paper":
        return PublishedRule(**given, veto=veto)
    if anchor is not None or given or not veto:
        raise UsageError("an anchor, the ratios and the veto belong to the published rule; add --rule paper")
    return None


def _score_anchor(
    reference: VideoInput, anchor: VideoInput, threads: int | None, options: InputKeywords
) -> Result:
    if stream_identity(reference) is not None:
        raise UsageError("with an anchor the reference is read twice, so it cannot be a pipe or an iterator")
    in_step: InputKeywords = {**options, "pair": "content", "skip_dist": options.get("skip_ref", 0)}
    # The anchor is an encode of the whole reference, in a file of its own.
    in_step |= {"crop_dist": options.get("crop_ref"), "stream_dist": None}
    return score(reference, anchor, "vqm", threads=threads, **in_step)


def _examine(comparison: VideoComparison, progress: Progress | None, make_anchor: bool) -> _Examination:
    fps = comparison.fps or _ASSUMED_RATE
    clip = Clip(comparison.format, fps, comparison.threads, comparison.full_range)
    vqm, j341_like = choose_metrics("vqm,j341_like")
    detector, timeline = SliceLossDetector(clip), EventFinder(clip.format, fps)
    counter = ProgressCounter(progress, encode_count=1)
    name = comparison.distorted_name
    with ExitStack() as stack:
        with naming_input(name):
            run = stack.enter_context(closing(MetricRun([vqm, replace(j341_like, required=False)], clip)))
            encode = None
            if make_anchor:
                from framegauge.diagnosis.anchor import AnchorEncode

                encode = stack.enter_context(closing(AnchorEncode(clip, fps)))
        for reference, distorted in comparison:
            with naming_input(name):
                run.push(reference, distorted)
                timeline.push(reference, distorted, *detector.push(reference, distorted))
                if encode:
                    encode.push(reference)
            counter.add_frame(comparison.expected_frames)
        with naming_input(name):
            result = run.result(comparison.reference_name, name)
            anchor = encode.result() if encode else None

    result.notes[:0] = comparison.notes
    result.details.update(comparison.details)
    if comparison.fps is None:
        result.notes.append(f"neither video states a frame rate, so {fps:g} frames/s is assumed; see --fps")
    damage, evidence = detector.findings()
    rates = [result.details["inputs"][role]["fps"] for role in ("reference", "distorted")]
    interruptions, converted = timeline.interruptions(
        rates[0] / rates[1] if all(rates) else 1, lossy=bool(damage)
    )
    if converted:
        result.notes.append(
            "frames are dropped or repeated as by a change of frame rate, which is not transmission damage; "
            "vqm counts it only with --pair time"
        )
    losses = [timeline.event("slice_loss", *found) for found in damage]
    events = sorted([*losses, *interruptions], key=lambda event: (event.start_frame, event.start))
    for key, kind in (("frozen_frames", "freeze"), ("dropped_frames", "dropped_frames")):
        evidence[key] = {"value": total_frames(events, kind), "threshold": 0}
    return _Examination(result, events, evidence, anchor)


def _conclude(
    found: _Examination, transmission: bool, rule: str, evidence: dict[str, Any], notes: list[str]
) -> Diagnosis:
    vqm, j341_like = found.result.scores["vqm"], found.result.scores.get("j341_like", math.nan)
    scores = {"vqm": vqm, "vqm_mos": coding_mos(found.result), "j341_like": j341_like}
    impairment: Literal["none", "coding", "transmission"] = "none" if vqm < _UNIMPAIRED_VQM else "coding"
    metric, mos = "vqm", scores["vqm_mos"]
    if transmission:
        impairment = "transmission"
    is_suspect = not transmission and rule == "adaptive" and has_signs_of_loss(found.result)
    if is_suspect:
        notes.append("the MOS allows for loss, because there are signs of it, though no event was found")
    if transmission or is_suspect:
        if rule == "adaptive":
            mos = scores["vqm_mos_after_loss"] = mos_after_loss(found.result, found.events)
        if math.isnan(j341_like):
            notes.append("without j341_like the MOS comes from vqm, which underrates transmission damage")
        elif rule == "paper" or j341_like < mos:
            metric, mos = "j341_like", j341_like
    return Diagnosis(impairment, mos, metric, rule, scores, evidence, found.events, notes, found.result)
