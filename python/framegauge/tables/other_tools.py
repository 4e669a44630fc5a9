"""The rows in the files of sureal and libvmaf."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import PurePath, PureWindowsPath
from statistics import fmean, stdev
from typing import Any
from xml.etree import ElementTree

from framegauge.errors import InputError


def sureal_records(dataset: dict[str, Any], *, each_vote: bool) -> list[dict[str, Any]]:
    """A row for each vote or for each video of a data set; or for each video of sureal's output."""
    videos = dataset["dis_videos"]
    videos = list(videos.values()) if isinstance(videos, dict) else videos
    sources = {source["content_id"]: source for source in dataset.get("ref_videos", [])}
    records = []
    for video, name in zip(videos, _video_names(videos), strict=True):
        source = sources.get(video.get("content_id"), {})
        labels = {"stimulus": name}
        if "content_id" in video:
            labels["content"] = source.get("content_name", video["content_id"])
        votes = list(_votes(video.get("os")))
        if each_vote and "os" in video:
            is_reference = int("path" in source and source["path"] == video.get("path"))
            records += [
                {**labels, "is_reference": is_reference, "subject": subject, "score": vote}
                for subject, vote in votes
            ]
        else:
            facts = {key: value for key, value in video.items() if not isinstance(value, dict | list)}
            records.append(labels | _viewers_score(video, [vote for _, vote in votes]) | facts)
    return records


def _video_names(videos: list[dict[str, Any]]) -> list[str]:
    paths = [str(video.get("path") or video.get("dis_video_name") or video["asset_id"]) for video in videos]
    files = [PureWindowsPath(path).name for path in paths]
    names = files if len(set(files)) == len(set(paths)) else paths
    uses = Counter(names)
    return [
        name if uses[name] == 1 else f"{name} #{video.get('asset_id', place)}"
        for place, (name, video) in enumerate(zip(names, videos, strict=True))
    ]


def _votes(given: Any) -> Iterator[tuple[object, Any]]:
    """Subjects are named, or known by their place; a list in place of a vote holds repeats."""
    by_subject = given.items() if isinstance(given, dict) else enumerate(given or [])
    for subject, own in by_subject:
        yield from ((subject, vote) for vote in (own if isinstance(own, list) else [own]))


def _viewers_score(video: dict[str, Any], votes: list[Any]) -> dict[str, Any]:
    if models := video.get("models"):
        if len(models) == 1:
            return {"mos": next(iter(models.values()))["quality_score"]}
        return {model: figures["quality_score"] for model, figures in models.items()}
    values = [float(vote) for vote in votes if vote is not None and not math.isnan(float(vote))]
    if not values or video.keys() & {"mos", "dmos", "groundtruth"}:
        return {}
    return {"mos": fmean(values), "std": stdev(values) if len(values) > 1 else None}


def libvmaf_record(log: dict[str, Any], name: str) -> dict[str, Any] | None:
    """The clip's means, under the log's file name. None if this is no log of libvmaf's."""
    frames = log.get("frames")
    if "pooled_metrics" in log:
        means = {key: pooled.get("mean") for key, pooled in log["pooled_metrics"].items()}
    elif isinstance(frames, list) and frames and isinstance(frames[0], dict) and "frameNum" in frames[0]:
        means = _means([frame["metrics"] for frame in frames])
    else:
        return None
    return {"name": PurePath(name).stem, **means, **log.get("aggregate_metrics", {})}


def libvmaf_xml_record(text: str, name: str) -> dict[str, Any]:
    try:
        log = ElementTree.fromstring(text.strip())
        frames = [{k: v for k, v in frame.items() if k != "frameNum"} for frame in log.iter("frame")]
        pooled = {metric.attrib["name"]: metric.attrib["mean"] for metric in log.iter("metric")}
        return {"name": PurePath(name).stem, **(pooled or _means(frames))}
    except (ElementTree.ParseError, KeyError, ValueError) as error:
        raise InputError(f"{name} is not a whole log of libvmaf: {error}") from None


def _means(frames: list[dict[str, Any]]) -> dict[str, float]:
    series: dict[str, list[float]] = {}
    for frame in frames:
        for key, value in frame.items():
            if value is not None:
                series.setdefault(key, []).append(float(value))
    return {key: fmean(values) for key, values in series.items()}
