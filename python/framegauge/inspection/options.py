"""What an inspection is asked to do: its metrics, its rules for events, and how to read the video."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from numbers import Real
from typing import Any, TypedDict

from framegauge.choices import split_settings
from framegauge.errors import UsageError
from framegauge.metrics.registry import find_metric, metric_names
from framegauge.metrics.selection import Choice, MetricNames, choose_metrics
from framegauge.results.inspection import EVENT_KINDS
from framegauge.video.options import InputKeywords, InputOptions
from framegauge.video.times import parse_time

DEFAULT_METRICS = ("blockiness", "blur", "cambi")

_OF_ONE_INPUT = ("skip", "crop", "stream")
_TAGS = ("range", "matrix", "transfer", "primaries")
_OF_A_PAIR = ("pair", "calibrate")


class ReferenceNeededError(UsageError):
    subject: str
    """The metric, as the message names it."""


class EventKeywords(TypedDict, total=False):
    freeze_noise: float | None
    """The mean difference, as a share of the samples' range, up to which a picture is the same."""
    freeze_duration: float | str | None
    """The shortest freeze that is reported: seconds, or text such as `1:30`."""
    black_level: float | None
    """The brightest luma that is black, as a share of the way from black to white."""
    black_share: float | None
    """The share of a frame that must be black."""
    black_duration: float | str | None


class InspectKeywords(InputKeywords, EventKeywords, total=False):
    pass


@dataclass(frozen=True)
class EventRules:
    """`EventKeywords`, checked. The defaults are those of FFmpeg's `freezedetect` and `blackdetect`."""

    freeze_noise: Fraction = Fraction(1, 1000)
    freeze_duration: Fraction = Fraction(2)
    black_level: Fraction = Fraction(1, 10)
    black_share: Fraction = Fraction(98, 100)
    black_duration: Fraction = Fraction(2)

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> "EventRules":
        """Other keywords are ignored."""
        rules = {
            key: parse_time(key, value) if key.endswith("_duration") else _share(key, value)
            for key, value in keywords.items()
            if key in EventKeywords.__optional_keys__ and value is not None
        }
        return cls(**rules)

    def as_keywords(self) -> dict[str, float]:
        return {item.name: float(getattr(self, item.name)) for item in fields(self)}

    def changed(self) -> dict[str, float]:
        defaults = EventRules().as_keywords()
        return {key: value for key, value in self.as_keywords().items() if value != defaults[key]}


def _share(key: str, value: object) -> Fraction:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        example = float(getattr(EventRules, key))
        raise UsageError(f"{key} must be a number from 0 to 1, such as {example:g}, not {value!r}")
    # The decimal that was meant, so that 0.98 of 100 samples is 98 and no more.
    return Fraction(f"{math.fabs(value):.12g}")


def input_options(keywords: Mapping[str, Any]) -> InputOptions:
    """The video is read as a reference is, and the keywords for either input of `score` apply to it."""
    if unknown := sorted(keywords.keys() - InspectKeywords.__optional_keys__):
        known = ", ".join(key for key in InspectKeywords.__annotations__ if key not in _OF_A_PAIR)
        raise UsageError(f"there is no option {unknown[0]!r}; the options for an inspection are {known}")
    given = {key: value for key, value in keywords.items() if key in InputKeywords.__optional_keys__}
    changed = InputOptions(given).changed()
    for key in changed.keys() & set(_OF_A_PAIR):
        raise UsageError(f"{key} applies to a comparison, not to one video")
    for name in _OF_ONE_INPUT:
        value = given.pop(f"{name}_dist", None)
        if f"{name}_dist" in changed:
            if f"{name}_ref" in changed:
                raise UsageError(f"{name}_ref and {name}_dist are both given, but there is only one video")
            given[f"{name}_ref"] = value
    given |= {key: _for_one_video(key, changed[key]) for key in changed.keys() & set(_TAGS)}
    return InputOptions(given)


def _for_one_video(key: str, text: str) -> str:
    """Two values override the tags of two inputs. Either of them may stand for the video."""
    if "," not in text:
        return text
    first, *others = [name for name in dict.fromkeys(text.split(",")) if name != "auto"] or ["auto"]
    if others:
        raise UsageError(
            f"{key} is {text}, but there is only one video: give {first} if it has no tag, "
            f"or {first},{first} to override its tag"
        )
    return f"{first},{first}"


def recorded_options(options: InputOptions) -> dict[str, Any]:
    """As a result keeps them. There the video is the distorted one."""
    names = {f"{name}_ref": f"{name}_dist" for name in _OF_ONE_INPUT}
    return {names.get(key, key): value for key, value in options.changed().items()}


def choose_no_reference_metrics(names: MetricNames) -> list[Choice]:
    """Events are always looked for, so their names choose nothing. Alone, they ask for no metric."""
    if names is None:
        return [replace(choice, required=False) for choice in choose_metrics(DEFAULT_METRICS)]
    entries = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if all(isinstance(entry, str) for entry in entries):
        texts = [text for entry in entries for text in entry.split(",") if text.strip()]
        entries = [text for text in texts if not _names_an_event(text)]
        if texts and not entries:
            return []
    choices = choose_metrics(entries)
    for choice in choices:
        if choice.metric.needs_reference_with(choice.settings):
            raise _reference_needed(choice)
    return choices


def _names_an_event(text: str) -> bool:
    name, settings = split_settings(text.lower())
    if name not in EVENT_KINDS or name in metric_names():
        return False
    if settings:
        flags = (f"--{item.name}".replace("_", "-") for item in fields(EventRules) if name in item.name)
        raise UsageError(f"{name} is an event, not a metric with options; see {', '.join(flags)}")
    return True


def _reference_needed(choice: Choice) -> ReferenceNeededError:
    metric = choice.metric
    subject = metric.name if metric.needs_reference else f"with these options, {metric.name}"
    others = ", ".join(name for name in metric_names() if not find_metric(name).needs_reference)
    hint = (
        "" if metric.__module__.startswith("framegauge.") else "; a metric says so by needs_reference = False"
    )
    error = ReferenceNeededError(
        f"{subject} needs a reference: give one to score, or choose among those that need none "
        f"({others}){hint}"
    )
    error.subject = subject
    return error
