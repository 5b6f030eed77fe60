"""How large a study may be. Past a limit it is refused before anything is built."""

SPEC_BYTES = 1_000_000
NESTING = 32
VALUES = 100_000  # in a spec, with every alias expanded
SCENARIOS = 10_000
RULES = 1_000
OBSERVATIONS = 100_000_000  # runs x n
REPLICATIONS = 100_000_000
WORKERS = 1_024
