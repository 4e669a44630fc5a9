"""Finds which reference frame each distorted frame shows, from the pictures alone.

1. `thumbnails` shrinks each frame to a few cells.
2. `evidence` gives every pair of a distorted and a reference thumbnail a cost: low if they fit.
3. `path` finds the cheapest way to give each distorted frame a reference frame, without going backwards.
4. `matching` does that for long videos, one window at a time, and `content_pairing` yields the frames.

`pairing_check` and `misalignment` use steps 1 to 3 only to warn, when frames are paired by index.
"""
