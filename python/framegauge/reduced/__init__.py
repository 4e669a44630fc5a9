"""Reduced references: the few features of a source that the low-bandwidth VQM models need, in a file."""

from framegauge.reduced.extraction import Extraction, extract
from framegauge.reduced.substitution import stand_in

__all__ = ["Extraction", "extract", "stand_in"]
