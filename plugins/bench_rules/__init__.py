"""The built-in deletion rules, one family a file. Files named with an underscore are helpers."""
