"""The mapping of luma to perceived brightness that comes before SI and TI in P.910 from 2021 on."""

import numpy as np

from framegauge.arrays import Doubles, Floats


def perceptual_table(bit_depth: int, full_range: bool, hdr_transfer: str | None) -> Floats:
    """For every value of the sample type, in rows of 256: its PQ signal, from 0 to 255."""
    codes = np.arange(256 if bit_depth == 8 else 65536, dtype=np.float64)
    step = 2 ** (bit_depth - 8)
    signal = np.clip(codes / (2**bit_depth - 1) if full_range else (codes - 16 * step) / (219 * step), 0, 1)
    if hdr_transfer != "PQ":
        signal = pq_signal(_hlg_luminance(signal) if hdr_transfer == "HLG" else _sdr_luminance(signal))
    return np.asarray(255 * signal, np.float32).reshape(-1, 256)


def _sdr_luminance(signal: Doubles) -> Doubles:
    return (300 - 0.1) * signal**2.4 + 0.1


def _hlg_luminance(signal: Doubles) -> Doubles:
    scene = np.where(signal <= 0.5, signal**2 / 3, np.exp((signal - 1.00429347) / 0.17883277) - 0.02372241)
    return (1000 - 0.01) * scene**1.2 + 0.01


def pq_signal(luminance: Doubles) -> Doubles:
    power = (luminance / 10000) ** 0.1593017578125
    return ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375
