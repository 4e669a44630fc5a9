"""Comparisons with other tools, and the validation experiments."""
