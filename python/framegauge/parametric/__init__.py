"""Quality from encoding settings, without encoding: prediction, planning and fitting."""

from framegauge.parametric.fitting import Fit, FittedModel, fit
from framegauge.parametric.model import Model
from framegauge.parametric.planning import Plan, Rung, plan
from framegauge.parametric.prediction import Prediction, predict

__all__ = ["Fit", "FittedModel", "Model", "Plan", "Prediction", "Rung", "fit", "plan", "predict"]
