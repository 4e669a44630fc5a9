"""Reads a user's choice of metrics, such as `psnr,vadm:distance=3:as=near`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

from framegauge.choices import split_settings
from framegauge.errors import UsageError
from framegauge.metrics.aliases import read_alias, renamed_key, renamed_outputs
from framegauge.metrics.base import Clip, Metric, Output
from framegauge.metrics.presets import Preset, find_preset
from framegauge.metrics.registry import DEFAULT_METRICS, find_metric, is_built_in

MetricNames: TypeAlias = str | Iterable[str] | None
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Choice:
    metric: type[Metric]
    settings: dict[str, Any]
    """The value of every option."""
    required: bool = True
    """False for a default metric, or a preset's. It is left out with a note where it does not apply."""
    factory: Callable[[Clip, Mapping[str, Any]], Metric] | None = None
    """Stands in for the metric's constructor."""
    alias: str | None = None
    """The name that `as=` gave."""
    given: frozenset[str] = field(default=frozenset(), compare=False)
    """The options that the user set."""

    @property
    def name(self) -> str:
        """The one under which it stands in a result."""
        return self.alias or self.metric.name

    @property
    def outputs(self) -> Sequence[Output]:
        """The metric's, with the keys that they have in a result."""
        return renamed_outputs(self.metric, self.alias) if self.alias else self.metric.outputs

    def renamed(self, values: Mapping[str, _Value]) -> dict[str, _Value]:
        """What the metric gave, under the keys of `outputs`."""
        if self.alias is None:
            return dict(values)
        return {renamed_key(key, self.metric.name, self.alias): value for key, value in values.items()}

    def start(self, clip: Clip) -> Metric:
        """The instance that scores `clip`."""
        return (self.factory or self.metric)(clip, self.settings)


def choose_metrics(names: MetricNames, preset: str | None = None) -> list[Choice]:
    """Those of `preset` and then those of `names`, in order and without repeats; the defaults for neither."""
    if names is None and preset is None:
        return [_read_choice(name, required=False) for name in DEFAULT_METRICS]
    chosen = {} if names is None else _read_choices(names)
    if preset is not None:
        chosen = _with_preset(chosen, find_preset(preset))
    if not chosen:
        raise UsageError("no metric is named")
    _require_distinct_keys(chosen.values())
    return list(chosen.values())


def _read_choices(names: str | Iterable[str]) -> dict[str, Choice]:
    chosen: dict[str, Choice] = {}
    for entry in [names] if isinstance(names, str) or not isinstance(names, Iterable) else names:
        if not isinstance(entry, str):
            raise UsageError(f"metrics are given by name, such as 'psnr', not as {entry!r}")
        for text in filter(str.strip, entry.split(",")):
            choice = _read_choice(text.strip(), required=True)
            if (earlier := chosen.setdefault(choice.name, choice)) != choice:
                raise _asked_twice(earlier, choice)
    return chosen


def _with_preset(named: dict[str, Choice], preset: Preset) -> dict[str, Choice]:
    """What the user names may repeat a metric of the preset, but must not change its figures."""
    chosen = {}
    for text in preset.metrics:
        choice = _read_choice(text, required=False)
        if not is_built_in(choice.name):
            raise UsageError(
                f"the preset {preset.name} needs the built-in {choice.name}: rename your own metric"
            )
        if named.get(choice.name, choice).settings != choice.settings:
            raise UsageError(
                f"the preset {preset.name} has its own options for {choice.name}: "
                f"to run it with others as well, add :as={choice.name}_b"
            )
        chosen[choice.name] = choice
    return chosen | named


def _read_choice(text: str, required: bool) -> Choice:
    name, assignments = split_settings(text)
    metric = find_metric(name)
    options = {option.name: option for option in metric.options}
    settings = {option.name: option.default for option in metric.options}
    alias, given = None, set()
    for key, value in assignments:
        if option := options.get(key.lower()):
            given.add(option.name)
            try:
                settings[option.name] = option.parse(value)
            except ValueError as error:
                raise UsageError(f"{metric.name}:{option.name} is {value!r}; expected {error}") from None
        elif key.lower() == "as":
            alias = read_alias(metric, value)
        else:
            known = f"its options are {', '.join(options)}" if options else "it has none"
            raise UsageError(f"{metric.name} has no option {key!r}; {known}")
    metric.check_settings(settings)
    return Choice(metric, settings, required, alias=alias, given=frozenset(given))


def _asked_twice(first: Choice, second: Choice) -> UsageError:
    if first.alias:
        what = "two metrics" if first.metric is not second.metric else f"two runs of {first.metric.name}"
        return UsageError(f"as={first.alias} names {what}: give each a name of its own")
    return UsageError(
        f"{first.name} is asked for twice, with different options: give one of them a name, "
        f"by adding :as={first.name}_b"
    )


def _require_distinct_keys(choices: Iterable[Choice]) -> None:
    owners: dict[str, str] = {}
    for choice in choices:
        for output in choice.outputs:
            if owners.setdefault(output.key, choice.name) != choice.name:
                raise UsageError(f"{owners[output.key]} and {choice.name} both give {output.key!r}")
