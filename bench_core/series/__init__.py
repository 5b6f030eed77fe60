"""Users' own simulation output: from a reader's tables to runs, and from runs to cuts.

    formats (handover) -> a reader plugin -> converting -> table
    table -> roles (names, clocks, grouping) -> shaping (weighting) -> parts -> reading
    reading -> findings -> saving

A file is either read as its clean form would be, or refused with the cause and its line.
"""
