"""Rate-quality curves, and Bjøntegaard's differences between them."""

from framegauge.rate_quality.comparison import BdRate, Delta, EncoderDelta, bdrate
from framegauge.rate_quality.curves import LeftOut, RateCurve

__all__ = ["BdRate", "Delta", "EncoderDelta", "LeftOut", "RateCurve", "bdrate"]
