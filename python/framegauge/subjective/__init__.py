"""Viewers' votes to scores with intervals."""

from framegauge.subjective.analysis import ratings
from framegauge.subjective.results import Ratings, Stimulus, Subject, Trace

__all__ = ["Ratings", "Stimulus", "Subject", "Trace", "ratings"]
