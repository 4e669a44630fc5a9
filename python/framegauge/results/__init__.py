"""`Result` and its stored forms: writing them, and reading them back as objects or as a table."""
