"""Join the stages: run, forecast or replay a study."""
