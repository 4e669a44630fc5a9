"""A module to each command, with a function named `command`."""
