"""All that shapes a number: simulate, decide, estimate."""
