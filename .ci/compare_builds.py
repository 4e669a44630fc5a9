"""Scores fixed clips with all our metrics. `save FILE` keeps the scores; `check FILE` compares with them."""

import json
import math
import sys
from pathlib import Path

import numpy as np

import framegauge as fg
from framegauge.cpu import describe_build
from framegauge.metrics.registry import metric_names

TOLERANCE = 1e-6
VMAF_TOLERANCE = 1e-4
LEFT_OUT = ("xpsnr", "niqe")
"""FFmpeg computes the first, and the second needs a model file."""


def all_scores(bit_depth: int) -> dict[str, float]:
    """Of a drifting texture against a noisy, coarser copy, made in integers so that all machines agree."""
    random = np.random.default_rng(0)
    texture = random.integers(0, 256, (40, 60)).repeat(6, 0).repeat(6, 1)
    texture = sum(np.roll(texture, (shift, 2 * shift), (0, 1)) for shift in range(4)) << (bit_depth - 8) >> 2
    clips: tuple[list[object], ...] = ([], [])
    for n in range(34):
        source = texture[n : n + 178, 2 * n : 2 * n + 218] * 7 // 8
        encode = source // 8 * 8 + (random.integers(0, 12, source.shape) << (bit_depth - 8))
        for clip, luma in zip(clips, (source, encode), strict=True):
            plane = luma.astype(np.uint8 if bit_depth == 8 else np.uint16)
            clip.append((plane, plane[::2, ::2], plane[1::2, 1::2]))
    metrics = [name for name in metric_names() if name not in LEFT_OUT]
    scores = fg.score(*clips, metrics, fps=10, bit_depth=bit_depth).scores
    content = fg.content(clips[0], bit_depth=bit_depth).to_dict()
    scores |= {key: value for key, value in content.items() if isinstance(value, float)}
    # The pictures are too small to have VMAF's chroma feature.
    return {f"{key} at {bit_depth} bits": value for key, value in scores.items() if "speed_chroma" not in key}


def main(action: str, path: str) -> None:
    scores = all_scores(8) | all_scores(10) | all_scores(16)
    if action == "save":
        Path(path).write_text(json.dumps(scores))
        return
    saved = json.loads(Path(path).read_text())
    gaps = {key: abs(scores[key] - value) / max(1, abs(value)) for key, value in saved.items()}
    is_close = True
    for is_vmaf, tolerance in ((False, TOLERANCE), (True, VMAF_TOLERANCE)):
        keys = [key for key in gaps if key.startswith("vmaf") == is_vmaf]
        worst = max(keys, key=lambda key: math.inf if math.isnan(gaps[key]) else gaps[key])
        print(f"{describe_build()}: {len(keys)} scores; the largest gap is {gaps[worst]:.1e}, in {worst}")
        is_close &= gaps[worst] <= tolerance
    sys.exit(0 if is_close else 1)


if __name__ == "__main__":
    main(*sys.argv[1:])
