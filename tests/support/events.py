"""A clip with a freeze and black frames, and what an inspection found."""

import numpy as np

from tests.support.media import make_clip

EVENTS_ONLY = "freeze,black"


def eventful_clip(width=64, height=48):
    """At 25 frames/s: frozen from 0.36 s to 2.8 s, and black, but not still, from 3.2 s to 5.4 s."""
    moving = make_clip(30, width, height)
    random = np.random.default_rng(0)
    black = [(random.integers(16, 30, (height, width), np.uint8), *moving[0][1:]) for _ in range(55)]
    return [*moving[:10], *[moving[9]] * 60, *moving[10:20], *black, *moving[20:]]


EXPECTED = [("freeze", 0.36, 2.8), ("black", 3.2, 5.4)]


def spans(inspection):
    return [(event.kind, round(event.start, 6), round(event.end, 6)) for event in inspection.events]
