"""Run tasks in watched processes, on this machine or a cluster."""
