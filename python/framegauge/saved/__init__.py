"""Results as they are stored: writing them, and reading them back as objects or as a table."""
