"""The methods in which subjects give grades: ACR, DCR, DSCQS and SSCQE."""

from dataclasses import dataclass, replace

import numpy as np

from framegauge.arrays import Doubles
from framegauge.choices import some_of
from framegauge.errors import InputError, UsageError
from framegauge.plurals import counted
from framegauge.subjective import scales
from framegauge.subjective.columns import VoteTable
from framegauge.subjective.continuous import Moments, resample
from framegauge.subjective.layouts import Sheet, read_sheet, read_values
from framegauge.subjective.means import Estimate, differential_scores, mean_scores, standard_deviations
from framegauge.subjective.references import find_references
from framegauge.subjective.results import Ratings, Stimulus, Subject, Trace
from framegauge.subjective.scales import Scale
from framegauge.subjective.screening import screen_subjects
from framegauge.subjective.subject_model import fit_subject_model
from framegauge.subjective.votes import Mask, Votes, named

_SCALES = {
    "acr": scales.FIVE_GRADES,
    "dcr": scales.FIVE_GRADES,
    "dscqs": scales.DIFFERENCES,
    "sscqe": scales.CONTINUOUS,
}
_VOTES_TO_SEEM_STUCK = 3


@dataclass(frozen=True)
class Settings:
    method: str
    method_was_given: bool
    model: str
    screen: bool
    scale: Scale | None
    layout: str | None
    interval: float
    skip: float
    reference_value: str | None


def score_grades(source: VoteTable, settings: Settings) -> Ratings:
    votes, scale = _read_votes(source, settings)
    notes = source.notes
    _note_stuck_subjects(votes, notes)
    moments = (
        resample(source, votes, settings.interval, settings.skip) if settings.method == "sscqe" else None
    )
    contents = _contents(source, votes)
    references = (
        find_references(source, votes, settings.reference_value) if settings.model == "dmos" else None
    )
    if moments:
        votes = replace(
            moments.votes, stimuli=votes.stimuli, stimulus=moments.stimulus[moments.votes.stimulus]
        )

    subjects = [Subject(int(count)) for count in votes.subject_sums()]
    rejected = np.zeros(len(subjects), dtype=bool)
    if settings.screen:
        subjects, rejected = _screen(moments.votes if moments else votes, subjects, notes)
    kept = ~rejected[votes.subject]
    votes = votes.keep(kept)

    if references is not None:
        if scale is None:
            raise UsageError("dmos adds the top of the scale to each difference: give --scale LOW:HIGH")
        estimate = differential_scores(votes, references, scale.high)
        if np.count_nonzero(estimate.score > scale.high) > np.count_nonzero(estimate.score < scale.high):
            notes.append("most stimuli scored above their reference: check which ones are the references")
    elif settings.model == "p913":
        estimate, bias, inconsistency = fit_subject_model(votes, notes)
        traits = zip(subjects, bias.tolist(), inconsistency.tolist(), strict=True)
        subjects = [replace(subject, bias=b, inconsistency=i) for subject, b, i in traits]
    else:
        estimate = mean_scores(votes)
    _note_gaps(votes, estimate, notes)
    return Ratings(
        settings.method,
        settings.model,
        _stimuli(votes, estimate, contents),
        dict(zip(votes.subjects, subjects, strict=True)),
        named(votes.subjects, rejected),
        "lower" if settings.method == "dscqs" else "higher",
        _traces(moments._replace(votes=moments.votes.keep(kept)), notes) if moments else {},
        notes,
    )


def _read_votes(source: VoteTable, settings: Settings) -> tuple[Votes, Scale | None]:
    sheet = read_sheet(source, settings.layout, timed=settings.method == "sscqe")
    if (mark := scales.likely_mark(sheet.values)) is not None:
        count = counted(int(np.count_nonzero(sheet.values == mark)), "time")
        source.notes.append(
            f"{mark:g} was counted as a vote {count}; if it stands for no vote, give --missing {mark:g}"
        )
    if settings.method == "dscqs":
        if (column := source.find("reference_score")) is not None:
            return _differences(sheet, column, settings.scale or scales.CONTINUOUS).votes(), None
        source.notes.append("the votes are taken for differences, reference less test, so lower is better")
    scale: Scale | None = settings.scale or _SCALES[settings.method]
    if not (settings.scale or settings.method_was_given):
        scale = scales.likely_scale(sheet.values)
    if scale is None:
        source.notes.append(
            f"the votes run from {Scale(np.nanmin(sheet.values), np.nanmax(sheet.values))}, which is not the "
            "five-grade scale, and none was checked: give --scale or --method"
        )
    else:
        sheet.check(scale)
    votes = sheet.votes()
    if not settings.method_was_given and source.find("time") and _has_repeats(votes):
        source.notes.append("timed votes were taken for repeats; for a slider's samples give --method sscqe")
    return votes, scale


def _has_repeats(votes: Votes) -> bool:
    return np.unique(votes.stimulus * len(votes.subjects) + votes.subject).size < votes.value.size


def _differences(tests: Sheet, column: str, scale: Scale) -> Sheet:
    source = tests.source
    if len(tests.columns) > 1:
        raise InputError(f"{source.table.name}: paired scores need a long table, with a row for each pair")
    references = replace(tests, columns=[column], values=read_values(source, [column]))
    tests.check(scale)
    references.check(scale)
    differences = references.values - tests.values
    if np.isnan(differences).all():
        raise InputError(f"{source.table.name} has no row with both scores")
    if halves := np.count_nonzero(np.isnan(references.values) != np.isnan(tests.values)):
        source.notes.append(f"rows left out for having only one of the two scores: {halves}")
    source.notes.append("each score is a difference, reference less test, so lower is better")
    return replace(tests, values=differences)


def _contents(source: VoteTable, votes: Votes) -> dict[int, str]:
    contents = source.texts("content")
    rows = dict(zip(votes.stimulus.tolist(), votes.row.tolist(), strict=True))
    return {stimulus: contents[row] for stimulus, row in rows.items()} if contents else {}


def _screen(votes: Votes, subjects: list[Subject], notes: list[str]) -> tuple[list[Subject], Mask]:
    above, below, rejected = screen_subjects(votes)
    if rejected[votes.subject].all():
        notes.append("BT.500 screening would reject every subject, so none was rejected")
        rejected[:] = False
    counts = zip(subjects, above, below, strict=True)
    return [replace(subject, above=int(p), below=int(q)) for subject, p, q in counts], rejected


def _note_stuck_subjects(votes: Votes, notes: list[str]) -> None:
    sample: Doubles = np.zeros(len(votes.subjects))
    sample[votes.subject] = votes.value
    varies = votes.subject_sums(np.abs(votes.value - sample[votes.subject])) > 0
    stuck = ~varies & (votes.subject_sums() >= _VOTES_TO_SEEM_STUCK)
    if stuck.any():
        notes.append(f"subject {some_of(named(votes.subjects, stuck))} always gave the same vote")


def _note_gaps(votes: Votes, estimate: Estimate, notes: list[str]) -> None:
    unscored = np.isnan(estimate.score)
    if unscored.any():
        notes.append(f"no score, for lack of votes: {some_of(named(votes.stimuli, unscored))}")
    lonely = ~unscored & (np.isnan(estimate.ci95) | (votes.stimulus_sums() < 2))
    if lonely.any():
        notes.append(f"too few subjects to show the spread of {some_of(named(votes.stimuli, lonely))}")


def _stimuli(votes: Votes, estimate: Estimate, contents: dict[int, str]) -> dict[str, Stimulus]:
    figures = np.column_stack([*estimate, standard_deviations(votes), votes.stimulus_sums()]).tolist()
    return {
        votes.stimuli[place]: Stimulus(
            score, ci95, score - ci95, score + ci95, std, int(count), contents.get(place)
        )
        for place, (score, ci95, std, count) in enumerate(figures)
    }


def _traces(moments: Moments, notes: list[str]) -> dict[str, Trace]:
    score, ci95 = mean_scores(moments.votes)
    counts = moments.votes.stimulus_sums().astype(np.intp)
    heard = np.flatnonzero(counts)
    if lonely := np.count_nonzero(np.isnan(ci95[heard])):
        notes.append(f"{lonely} of the curves' {heard.size} points have one subject only, and so no interval")
    return {
        moments.votes.stimuli[own[0]]: Trace(moments.time[own], score[own], ci95[own], counts[own])
        for own in np.split(heard, np.flatnonzero(np.diff(moments.stimulus[heard])) + 1)
    }
