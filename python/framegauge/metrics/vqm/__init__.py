"""NTIA's Video Quality Metric: the General, Low Bandwidth and Fast Low Bandwidth models.

The models are the work of the US National Telecommunications and Information Administration: Pinson and
Wolf, "A New Standardized Method for Objectively Measuring Video Quality" (2004), and its CVQM 3.0 program.

Departures from CVQM:
- The Fast model measures motion on every pixel and not on a random 5 %, so that it repeats.
- A clip over 15 s is scored whole, in windows. CVQM stops at 15 s.
- A clip under 4 s is scored, with a note. CVQM refuses it.
- A slice that would overrun the clip is left out. CVQM fails on it.
- An edge of exactly the threshold's strength is no edge. In CVQM, rounding decides.
- Deeper samples are divided by 2^(bits - 8), and chroma of any layout is repeated to the luma's size.
"""

from framegauge.metrics.vqm.general import Vqm
from framegauge.metrics.vqm.low_bandwidth import VqmFast, VqmLowBandwidth

__all__ = ["Vqm", "VqmFast", "VqmLowBandwidth"]
