"""Which results get a map of their banding."""

from framegauge.results.declarations import metrics_of, outputs_of
from framegauge.results.result import Result

_ENCODE = ("enc_width", "enc_height", "enc_bitdepth")


def banding_options(result: Result, key: str | None = None) -> str | None:
    """The options with which banding was measured, as `quality_maps` takes them. None if it was not.

    Of several runs, that which gave `key` comes first, then `cambi`, and then a VMAF model.
    """
    metrics, owner = metrics_of(result), _owner(result, key)
    for name in sorted(metrics, key=lambda name: (name != owner, metrics[name] != "cambi")):
        details = result.details.get(name, {})
        options = result.metrics[name] if metrics[name] == "cambi" else details.get("cambi_options")
        if options is not None and all(each in details for each in _ENCODE):
            used = {**options, **{each: details[each] for each in _ENCODE}}
            return ":".join(f"{option}={value}" for option, value in used.items())
    return None


def is_banding(result: Result, key: str | None) -> bool:
    """Whether `key` is one of CAMBI's, under any name."""
    return metrics_of(result).get(_owner(result, key) or "") == "cambi"


def _owner(result: Result, key: str | None) -> str | None:
    owners = {output.key: name for name, outputs in outputs_of(result).items() for output in outputs}
    return owners.get(key or "")
