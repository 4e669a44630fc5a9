"""Batches that run in this process, and the processes of those that do not."""

import json
from pathlib import Path

import psutil
import pytest

from framegauge.batching import dispatch, worker


@pytest.fixture
def without_workers(monkeypatch):
    """Spares a batch the cost of starting worker processes."""
    monkeypatch.setattr(dispatch, "run_isolated", lambda run, version, request: worker._answer(request))


def lines_of(path):
    return [json.loads(line) for line in Path(path).read_bytes().splitlines()]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
