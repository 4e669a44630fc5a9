"""Every kernel and metric in plain float64 NumPy: the executable definitions.

They share no code with the fast path, and favour being read over being run on large clips.
"""

from framegauge.reference._artefacts import blockiness, blur
from framegauge.reference._block_ssim import block_ssim, block_ssim_family
from framegauge.reference._cambi import cambi
from framegauge.reference._chroma_speed import chroma_speed
from framegauge.reference._ciede2000 import ciede2000
from framegauge.reference._content import content
from framegauge.reference._events import black_frames, freezes
from framegauge.reference._float_ssim import float_ms_ssim, float_ssim
from framegauge.reference._hdr import delta_e_itp, display_light, pu21, pu_psnr, pu_ssim, wpsnr
from framegauge.reference._j341_like import j341_like
from framegauge.reference._motion import motion_search
from framegauge.reference._movie import movie
from framegauge.reference._niqe import niqe
from framegauge.reference._psnr import aom_psnr, psnr, snr, squared_error
from framegauge.reference._psnr_hvs import psnr_hvs
from framegauge.reference._sobel import si_ti, sobel_block_statistics, sobel_magnitude
from framegauge.reference._ssim import gaussian_ssim, ms_ssim, ssim, ssim_ffmpeg
from framegauge.reference._ssimulacra2 import ssimulacra2
from framegauge.reference._v_ssim import v_ssim
from framegauge.reference._vadm import haar_dwt, masking, vadm
from framegauge.reference._vif import vif
from framegauge.reference._vifp import vifp
from framegauge.reference._vmaf import vmaf, vmaf_neg, vmaf_v1
from framegauge.reference._vqm import vqm
from framegauge.reference._vqm_lowbw import vqm_fast, vqm_lowbw
from framegauge.reference._vsnr import vsnr

__all__ = [
    "aom_psnr",
    "black_frames",
    "block_ssim",
    "block_ssim_family",
    "blockiness",
    "blur",
    "cambi",
    "chroma_speed",
    "ciede2000",
    "content",
    "delta_e_itp",
    "display_light",
    "float_ms_ssim",
    "float_ssim",
    "freezes",
    "gaussian_ssim",
    "haar_dwt",
    "j341_like",
    "masking",
    "motion_search",
    "movie",
    "ms_ssim",
    "niqe",
    "psnr",
    "psnr_hvs",
    "pu21",
    "pu_psnr",
    "pu_ssim",
    "si_ti",
    "snr",
    "sobel_block_statistics",
    "sobel_magnitude",
    "squared_error",
    "ssim",
    "ssim_ffmpeg",
    "ssimulacra2",
    "v_ssim",
    "vadm",
    "vif",
    "vifp",
    "vmaf",
    "vmaf_neg",
    "vmaf_v1",
    "vqm",
    "vqm_fast",
    "vqm_lowbw",
    "vsnr",
    "wpsnr",
]
