"""Readers: from a file to tables, one format a file. Each loads its libraries when it reads."""
