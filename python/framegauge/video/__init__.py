"""Frames, readers, and the pairing of two inputs into comparable frames."""
