"""Every kernel and metric in plain float64 NumPy: the executable definitions.

They share no code with the fast path, and favour being read over being run on large clips.
"""

from framegauge.reference._block_ssim import block_ssim, block_ssim_family
from framegauge.reference._motion import motion_search
from framegauge.reference._psnr import psnr, squared_error
from framegauge.reference._sobel import si_ti, sobel_block_statistics, sobel_magnitude
from framegauge.reference._ssim import gaussian_ssim, ms_ssim, ssim, ssim_ffmpeg
from framegauge.reference._vadm import haar_dwt, masking, vadm

__all__ = [
    "block_ssim",
    "block_ssim_family",
    "gaussian_ssim",
    "haar_dwt",
    "masking",
    "motion_search",
    "ms_ssim",
    "psnr",
    "si_ti",
    "sobel_block_statistics",
    "sobel_magnitude",
    "squared_error",
    "ssim",
    "ssim_ffmpeg",
    "vadm",
]
