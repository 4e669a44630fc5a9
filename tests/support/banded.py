"""Made-up pictures with banding, and with colour detail."""

import numpy as np


def ramp(width, height, start=16, run=48):
    y, x = np.mgrid[:height, :width]
    return (start + (x + 2 * y) // run).astype(np.uint8)


def banded(width, height, bit_depth=8, seed=0, low=0.05, high=0.12):
    """Curved bands between two shares of the peak, with a grainy patch and scattered specks."""
    random = np.random.default_rng(seed)
    y, x = np.mgrid[:height, :width]
    waves = np.sin(x / random.uniform(40, 200) + random.uniform(0, 6)) * np.cos(y / random.uniform(30, 150))
    peak, step = 2**bit_depth - 1, 2 ** max(bit_depth - random.choice([8, 9, 10]), 0)
    picture = (low + (high - low) * (waves + 1) / 2) * peak // step * step
    is_grainy = ((x < width // 4) & (y > height // 2)) | (random.random(x.shape) < 0.01)
    picture += is_grainy * random.integers(-2 * step, 2 * step + 1, x.shape)
    return picture.clip(0, peak).astype(np.uint8 if bit_depth == 8 else np.uint16)


def colourful_pair(format, seed=0):
    """Two frames with the same luma, whose chroma has coarse detail that the second has partly lost."""
    random = np.random.default_rng(seed)
    luma_shape, *shapes = format.plane_shapes
    dtype, unit = f"u{format.sample_bytes}", 2 ** (format.bit_depth - 8)
    luma = random.integers(0, format.peak, luma_shape, dtype)
    reference, distorted = [luma], [luma]
    for height, width in shapes:
        patches = random.normal(0, 12, (height // 7 + 1, width // 7 + 1)).repeat(7, 0).repeat(7, 1)
        detail = patches[:height, :width] * np.linspace(0, 1, width) ** 2 + random.normal(
            0, 1, (height, width)
        )
        reference.append(((128 + detail) * unit).astype(dtype))
        distorted.append(((128 + 0.8 * detail + random.normal(0, 3, detail.shape)) * unit).astype(dtype))
    return tuple(reference), tuple(distorted)
