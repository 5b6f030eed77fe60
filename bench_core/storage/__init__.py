"""A results folder: the cache of finished blocks, and the archive."""
