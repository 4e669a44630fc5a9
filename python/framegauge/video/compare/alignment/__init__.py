"""Finds which reference frame each distorted frame shows, from the pictures alone."""
