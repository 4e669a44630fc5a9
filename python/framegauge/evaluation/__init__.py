"""Judges metrics against viewers' scores, and maps their values to the viewers' scale."""

from framegauge.evaluation.analysis import evaluate
from framegauge.evaluation.curves import Curve
from framegauge.evaluation.mapping import MosMapping, load_mapping
from framegauge.evaluation.results import Difference, Evaluation, Performance

__all__ = ["Curve", "Difference", "Evaluation", "MosMapping", "Performance", "evaluate", "load_mapping"]
