"""Results as one HTML page that works offline."""

from framegauge.reports.writing import report

__all__ = ["report"]
