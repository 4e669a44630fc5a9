"""Judges one video without a reference: its no-reference scores, its freezes and its black frames."""
