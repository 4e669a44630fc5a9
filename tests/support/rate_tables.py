"""Two encoders' ladders over two sizes. The second needs 30 % fewer bits."""

_RUNGS = [
    (540, 300, 50), (540, 600, 65), (540, 1200, 74), (540, 2400, 78),
    (1080, 700, 58), (1080, 1400, 77), (1080, 2800, 88), (1080, 5600, 95),
]  # fmt: skip


def two_heights():
    return [
        {"source": "a", "codec": codec, "height": height, "kbps": rate * share // 100, "vmaf": vmaf}
        for codec, share in (("old", 100), ("new", 70))
        for height, rate, vmaf in _RUNGS
    ]
