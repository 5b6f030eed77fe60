"""Find plugins, read their parameters, and make sure which code runs."""
