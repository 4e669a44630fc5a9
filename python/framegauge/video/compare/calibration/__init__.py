"""Finds and removes a spatial shift, black borders, luma gain and offset, and delay.

The steps are those of NTIA's calibration for VQM (Pinson and Wolf, 2004). The searches are not: shift and
delay are searched together and exhaustively, no safety margin is cropped, and a finding that the noise
could explain is not applied.
"""

from framegauge.video.compare.calibration.stage import Calibration

__all__ = ["Calibration"]
