"""Runs metrics over paired frames and gathers their results."""
