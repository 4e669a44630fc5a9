"""Finds which reference frame each distorted frame shows, from the pictures, their times and numbers.

1. `thumbnails` shrinks each frame to a few cells.
2. `evidence` gives every pair of a distorted and a reference thumbnail a cost: low if they fit.
3. `path` finds the cheapest way to give each distorted frame a reference frame, without going backwards.
4. `search` does that for one `window` of each video. It first tells `path` where `timestamps`, or else the
   stream's `numbering`, show missing frames, and lets `damage` change the costs of spoiled pictures.
5. `matching` moves the windows along, and `content_pairing` yields the frames.

`pairing_check` and `misalignment` use steps 1 to 3 only to warn, when frames are paired by index.
"""
