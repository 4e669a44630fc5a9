"""Puts the slider samples of a continuous test (SSCQE) on one clock."""

import math
import re
from typing import NamedTuple

import numpy as np

from framegauge.arrays import Doubles
from framegauge.errors import InputError
from framegauge.subjective.columns import VoteTable
from framegauge.subjective.votes import Indices, Votes, number_labels
from framegauge.tables import name_key

_SECONDS_IN = {"": 1.0, "s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "min": 60.0}
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)", re.ASCII)
_LONGEST = 6 * 3600
_MOST_SAMPLES = 20_000_000
_SLACK = 1e-6


class Moments(NamedTuple):
    """Votes whose stimuli are the ticks of the clock, with each tick's real stimulus and time."""

    votes: Votes
    stimulus: Indices
    time: Doubles


def resample(source: VoteTable, samples: Votes, interval: float, skip: float) -> Moments:
    """A slider stays where it was last seen, and counts from its first sample to its last."""
    times = _read_times(source)[samples.row]
    repeats = source.texts("repeat")
    repeat = number_labels(repeats)[1][samples.row] if repeats else np.zeros_like(samples.row)
    order = np.lexsort((times, repeat, samples.subject, samples.stimulus))
    keys = np.stack([samples.stimulus, samples.subject, repeat])[:, order]
    traces = np.split(order, np.flatnonzero(np.diff(keys).any(axis=0)) + 1)
    if sum(np.ptp(times[trace]) for trace in traces) > interval * _MOST_SAMPLES:
        raise InputError(f"an --interval of {interval:g} s is too short for {source.table.name}")

    ticks, origins, values = [], [], []
    for trace in traces:
        moments, place = np.unique(times[trace], return_inverse=True)
        positions = np.bincount(place, samples.value[trace]) / np.bincount(place)
        first = math.ceil(max(moments[0], skip) / interval - _SLACK)
        own = np.arange(first, math.floor(moments[-1] / interval + _SLACK) + 1)
        ticks.append(own)
        origins.append(np.full(own.size, trace[0]))
        values.append(positions[np.searchsorted(moments / interval, own + 2 * _SLACK, side="right") - 1])
    origin = np.concatenate(origins)
    if not origin.size:
        raise InputError(
            f"{source.table.name}: no slider's samples span a tick of the clock, which runs every "
            f"{interval:g} s (--interval) from {skip:g} s (--skip)"
        )
    tick = np.concatenate(ticks)
    span = tick.max() + 1
    cells, cell = np.unique(samples.stimulus[origin] * span + tick, return_inverse=True)
    names = [samples.stimuli[stimulus] for stimulus in cells // span]
    votes = Votes(
        names, samples.subjects, cell, samples.subject[origin], np.concatenate(values), samples.row[origin]
    )
    return Moments(votes, cells // span, np.round(cells % span * interval, 9))


def _read_times(source: VoteTable) -> Doubles:
    table, column = source.table, source.require("time")
    clocks = [_CLOCK.fullmatch(cell) for cell in table.texts(column)]
    if any(clocks):
        source.refuse_first([not clock for clock in clocks], column, "is not a time like the others, MM:SS")
        parts = [[float(part.replace(",", ".")) for part in clock.groups("0")] for clock in clocks if clock]
        times: Doubles = np.array(parts) @ np.array([3600.0, 60.0, 1.0])
    else:
        unit = table.unit(column).lower() or ("ms" if name_key(column) == "timems" else "")
        if unit not in _SECONDS_IN:
            raise InputError(f"{table.name}, column {column!r}: the unit must be s, ms or min")
        times = table.numbers(column, units=lambda own: _SECONDS_IN.get(own.lower() or unit))
    problem = "is not seconds from the start of the stimulus; for milliseconds, head the column `time (ms)`"
    source.refuse_first((times < 0) | (times > _LONGEST), column, problem)
    return times
