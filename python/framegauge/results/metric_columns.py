"""Finds the columns of a table that hold metrics' scores, under the headings that people give them."""

import re
from collections.abc import Sequence

from framegauge.errors import InputError, UsageError
from framegauge.metrics import registry
from framegauge.metrics.aliases import renamed_key
from framegauge.metrics.presets import AOM_CTC
from framegauge.results.declarations import RENAMED, declared_outputs
from framegauge.tables.names import name_key, split_unit
from framegauge.tables.numbers import parse_figure
from framegauge.tables.table import Table

_OTHER_METRICS = (
    "vmaf_neg", "vmaf_4k", "vmaf_phone", "psnr_hvs", "psnr_hvs_m", "apsnr", "wpsnr", "ws_psnr", "ciede2000",
    "cambi", "float_ssim", "float_ms_ssim", "iw_ssim", "ssimplus", "ssimulacra2", "butteraugli", "fsim",
    "gmsd", "lpips", "dists", "niqe", "brisque", "strred",
)  # fmt: skip
_PLANES = {"y": "y", "luma": "y", "u": "u", "cb": "u", "v": "v", "cr": "v", "yuv": "yuv", "rgb": "rgb"}
_FILLERS = frozenset({"score", "scores", "value", "mean", "avg", "average", "overall", "db", "metric"})
_ALSO_IN_DECIBELS = ("float_ssim", "float_ms_ssim")
"""Each has a second key, which ends in `_db`."""
_AOM_METRICS = ("psnr_hvs", "ciede2000")


def known_metrics() -> list[str]:
    return list(dict.fromkeys([*registry.metric_names(), *_OTHER_METRICS]))


def metric_key(heading: str) -> str | None:
    """`psnr_y` for `Y psnr` or `PSNR-Y (dB)`, and `vmaf` for `vmaf_score`. None if it names no metric."""
    key = _key_without_unit(heading)
    return f"{key}_db" if key in _ALSO_IN_DECIBELS and _says_decibels(heading) else key


def _says_decibels(heading: str) -> bool:
    return "db" in re.split(r"[\W_]+", heading.casefold())


def _key_without_unit(heading: str) -> str | None:
    known = {name_key(name): name for name in known_metrics()}
    name, unit = split_unit(heading)
    words = [word for word in re.split(r"[\W_]+", name.casefold()) if word and word not in _FILLERS]
    planes = [_PLANES[word] for word in (*words, unit.casefold()) if word in _PLANES]
    whole, rest = "".join(words), "".join(word for word in words if word not in _PLANES)
    if whole in known and unit.casefold() not in _PLANES:
        return known[whole]
    if rest in known and len(planes) == 1:
        return f"{known[rest]}_{planes[0]}"
    joined = (f"{known[whole[: -len(p)]]}_{p}" for p in "yuv" if whole.endswith(p) and whole[:-1] in known)
    return next(joined, None)


def find_metric_column(table: Table, name: str) -> str | None:
    """The heading for a name that the user gave: `vmaf` also finds `VMAF_Y`, if there is no other."""
    if title := table.find(name):
        return title
    key = metric_key(name)
    for wanted in (key, f"{key}_y") if key else ():
        titles = [title for title in table.header if metric_key(title) == wanted]
        if "ssim" in wanted and _says_decibels(name):  # Plain SSIM is on another scale.
            titles = list(filter(_says_decibels, titles))
        if len(titles) == 1:
            return titles[0]
    return None


def metric_columns(table: Table, names: Sequence[str]) -> dict[str, str]:
    """The heading for each key of the results: of `names`, or else of every column named for a metric."""
    if names:
        asked = {find_metric_column(table, name) or table.require(name): name for name in names}
        return {title if title == name.lower() else name: title for title, name in asked.items()}
    found: dict[str, str] = {}
    if _is_ours(table):
        found = {name: title for name in _main_scores(table) if (title := table.find(name))}
    else:
        keys = {table.require(title): key for title in table.header if (key := metric_key(title))}
        order = {name: place for place, name in enumerate(known_metrics())}
        for title in sorted(keys, key=lambda t: order.get(keys[t], order.get(keys[t].rpartition("_")[0], 0))):
            found[title if list(keys.values()).count(keys[title]) > 1 else keys[title]] = title
    if not found:
        raise UsageError(f"name the metrics' columns with -m: {table.name} has {table.listed_columns}")
    return found


def _main_scores(table: Table) -> list[str]:
    """Our results have many parts of each metric. Of those, only AOM's test conditions report any."""
    first, *others = headlines = [*known_metrics(), *_renamed_in(table)]
    if table.find("aom_psnr"):
        return [*AOM_CTC.figures, *(name for name in headlines if f"{name}_db" not in AOM_CTC.figures)]
    return [first, "psnr_y", "psnr_u", "psnr_v", *others] if all(map(table.find, _AOM_METRICS)) else headlines


def other_scores(table: Table, used: Sequence[str]) -> list[str]:
    """The columns of fractions beside `used`, which may be metrics that we do not know by name."""
    if _is_ours(table):
        return []

    def has_fractions(place: int) -> bool:
        figures = (parse_figure(row[place]) for row in table.rows[:100])
        return len({f.value() for f in figures if f and not f.suffix and f.value() % 1}) > 2

    return [title for place, title in enumerate(table.header) if title not in used and has_fractions(place)]


def original_keys(table: Table) -> dict[str, str]:
    """For each key that `as=` has renamed, the one that its metric declares."""
    keys = {}
    for name, metric in _renamed_in(table).items():
        keys[name] = metric
        keys |= {renamed_key(each.key, metric, name): each.key for each in declared_outputs(metric, metric)}
    return keys


def _renamed_in(table: Table) -> dict[str, str]:
    """The metric behind each new name, in a table of flat rows."""
    renamed: dict[str, str] = {}
    for cell in dict.fromkeys(table.texts(RENAMED, allow_empty=True) if RENAMED in table.header else ()):
        for name, metric in re.findall(r"(\w+)=(\w+)", cell):
            if name in table.header and renamed.setdefault(name, metric) != metric:
                raise InputError(
                    f"{name} is {renamed[name]} in some rows of {table.name} and {metric} in others, "
                    "so they cannot be compared: score them again with the same metrics"
                )
    return renamed


def _is_ours(table: Table) -> bool:
    return {"frame_count", "notes", "error"} <= set(table.header)
