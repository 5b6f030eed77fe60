"""From stored rows to scores and leaderboards."""
