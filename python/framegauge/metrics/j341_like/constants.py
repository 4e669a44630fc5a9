"""Every constant of `j341_like`. None was checked against the text of J.341.

Levels are on the 8-bit scale and times in seconds. "Ours" marks a value that has no counterpart there.
"""

from typing import NamedTuple


class Knee(NamedTuple):
    """An S-shaped curve from 0 to 1 passes through (x, y) with this slope."""

    x: float
    y: float
    slope: float


# Preprocessing
STEPS_PER_LEVEL = 16  # ours: the precision of the half-size picture
THUMBNAIL_SAMPLES = 128 * 96
ASSUMED_FPS = 25.0  # ours

# Time alignment
MAX_DELAY = 30  # ours: frames
LONGEST_PAUSE = 600  # ours: frames; a picture this late is still recognised, though not measured
FLAT_VARIANCE = 1.0  # ours
WORST_MATCH = 0.5  # ours: the share of a frame's variance that its reference may leave unexplained
CLEARLY_BETTER = 0.8  # ours: the ratio of two such shares that overrules the expected match
STILL_MOTION = 0.01
STALE_SHARE = 0.5  # ours: of the reference's motion; a well-paired picture that moves less may be a repeat

# Spatial alignment, at half size
MAX_SHIFT = 2
SHIFT_BORDER = 4  # ours
SHIFT_COST = 1.0

# Local similarity and difference, at quarter size
BLOCK_SIDE = 13
SIMILARITY_OFFSET = 25.0
TRIMMED_SHARE = 0.2
TAIL_WEIGHT = 1.5

# Blockiness, at half size
EDGE_DEAD_ZONE = 2.0

# Jerkiness
RISE_MIDPOINT = 5.0
RISE_PER_SECOND = 40.0
RISE_PER_LEVEL = 0.9
UNSEEN_MOTION = 10.0  # ours: levels a second, the least assumed of a reference that the pairing withholds

# Missing frames; all ours
MISSED_MOTION = (0.5, 1.5)  # as the reference moves by these levels, a repeat comes to count as missing
MISSED_MOTION_IF_RECODED = (1.5, 3.0)  # the same for a repeat that is not exact
LONGEST_LAG = 2  # so many of those in a row may be the coding's own
CADENCE_HOLDS = 4  # a change of frame rate makes at least so many holds
CADENCE_SHARE = 0.8  # and this share of them keep to a beat

# Aggregation
TYPICAL_QUANTILES = (0.55, 0.65)
DIFFERENCE_OF_LOSS = (6.0, 9.0)  # ours: as the worst frame passes these, the clip comes to count as lossy
SUDDEN_RISE = 0.25  # ours: of a transient knee's x; a larger step within a scene is never typical
SURE_RISE = 1.0  # ours: of the same; a step this large is surely damage
SETTLING_FRAMES = 2  # ours: the step is from the worst of this many frames, so a fine key frame makes none
GRADUAL_RISE = 0.125  # ours: of the same; how far the typical level can climb in a second
OPENING_QUANTILE = 0.5  # ours: the level that is taken to precede the clip
CODING_DISSIMILARITY = Knee(0.07, 0.1, 2.0)
CODING_DIFFERENCE = Knee(4.0, 0.05, 0.2)
TRANSIENT_DISSIMILARITY = Knee(0.2, 0.1, 16.0)  # x is averaged with the clip's typical level
TRANSIENT_DIFFERENCE = Knee(4.0, 0.1, 0.4)  # likewise
TRANSIENT_JERKINESS = Knee(0.048, 0.2, 40.0)  # x is raised to the clip's typical level
TRANSIENT_ONSET = 0.08
TRANSIENT_FADE = 1.0
