"""Scores a table of jobs into a file of results, and picks up where an earlier run stopped."""

from framegauge.batching.results import BatchResults
from framegauge.batching.run import batch

__all__ = ["BatchResults", "batch"]
