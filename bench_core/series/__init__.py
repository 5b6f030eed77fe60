"""Users' own simulation output: from files to runs, and from runs to cuts.

    formats -> text (sniffing, endings, cells) or binary -> table
    table -> roles (names, clocks, stretches) -> shaping -> reading -> findings -> saving

A file is either read as its clean form would be, or refused with the cause and its line.
"""
