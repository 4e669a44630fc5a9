"""Reads a user's choice of metrics, such as `psnr,vadm:distance=3`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from framegauge.choices import split_settings
from framegauge.errors import UsageError
from framegauge.metrics.base import Clip, Metric
from framegauge.metrics.registry import DEFAULT_METRICS, find_metric

MetricNames: TypeAlias = str | Iterable[str] | None


@dataclass(frozen=True)
class Choice:
    metric: type[Metric]
    settings: dict[str, Any]
    """The value of every option."""
    required: bool = True
    """False for a default metric, which is left out with a note where it does not apply."""
    factory: Callable[[Clip, Mapping[str, Any]], Metric] | None = None
    """Stands in for the metric's constructor."""

    def start(self, clip: Clip) -> Metric:
        """The instance that scores `clip`."""
        return (self.factory or self.metric)(clip, self.settings)


def choose_metrics(names: MetricNames) -> list[Choice]:
    """The metrics that `names` asks for, in order and without repeats; the defaults for None."""
    if names is None:
        return [_read_choice(name, required=False) for name in DEFAULT_METRICS]
    chosen: dict[str, Choice] = {}
    for entry in [names] if isinstance(names, str) or not isinstance(names, Iterable) else names:
        if not isinstance(entry, str):
            raise UsageError(f"metrics are given by name, such as 'psnr', not as {entry!r}")
        for text in filter(str.strip, entry.split(",")):
            choice = _read_choice(text.strip(), required=True)
            if chosen.setdefault(choice.metric.name, choice) != choice:
                raise UsageError(f"{choice.metric.name} is asked for twice, with different options")
    if not chosen:
        raise UsageError("no metric is named")
    _require_distinct_keys(chosen.values())
    return list(chosen.values())


def _read_choice(text: str, required: bool) -> Choice:
    name, assignments = split_settings(text)
    metric = find_metric(name)
    options = {option.name: option for option in metric.options}
    settings = {option.name: option.default for option in metric.options}
    for key, value in assignments:
        option = options.get(key.lower())
        if option is None:
            known = f"its options are {', '.join(options)}" if options else "it has none"
            raise UsageError(f"{metric.name} has no option {key!r}; {known}")
        try:
            settings[option.name] = option.parse(value)
        except ValueError as error:
            raise UsageError(f"{metric.name}:{option.name} is {value!r}; expected {error}") from None
    return Choice(metric, settings, required)


def _require_distinct_keys(choices: Iterable[Choice]) -> None:
    owners: dict[str, str] = {}
    for choice in choices:
        for output in choice.metric.outputs:
            if owners.setdefault(output.key, choice.metric.name) != choice.metric.name:
                raise UsageError(f"{owners[output.key]} and {choice.metric.name} both give {output.key!r}")
