"""Turns files, pipes and arrays into frames: a module to each kind of input."""
