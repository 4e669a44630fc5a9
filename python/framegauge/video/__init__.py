"""Frames and their formats, and what reading and comparing share."""
