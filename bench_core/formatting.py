"""Numbers, leaderboards and commands as text, alike in the terminal, the page and the tables."""

import math
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

DASH = "\N{EN DASH}"


def ratio(value: float, digits: int = 3) -> str:
    """A relative mse: decimals near 1, fewer as it grows."""
    if math.isnan(value):
        return DASH
    if value >= 1e5:
        return f"{value:.1e}".replace("e+0", "e").replace("e+", "e")
    return f"{value:.{digits if value < 10 else 1 if value < 100 else 0}f}"


def interval(low: float, high: float) -> str:
    return DASH if math.isnan(low) else f"{ratio(low)}{DASH}{ratio(high)}"


def number(value: float, digits: int = 3) -> str:
    if math.isnan(value):
        return DASH
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:.{digits}g}"


def share(value: float) -> str:
    if math.isnan(value):
        return DASH
    return "<1%" if 0 < value <= 0.005 else ">99%" if 0.995 <= value < 1 else f"{value:.0%}"


def milliseconds(seconds: float) -> str:
    return number(seconds * 1000, 2)


def duration(seconds: float) -> str:
    for unit, size, upto in (("ms", 1e-3, 1), ("s", 1, 120), ("min", 60, 7200)):
        if seconds < upto:
            return f"{seconds / size:.0f} {unit}" if seconds else "0"
    return f"{seconds / 3600:,.1f} h"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


class Heading(NamedTuple):
    """A column of a printed leaderboard: the columns of `Results.leaderboard` behind it."""

    form: Callable[..., str]
    columns: tuple[str, ...]

    def text(self, row: Mapping[Any, Any]) -> str:
        return self.form(*(row[column] for column in self.columns))


BOARD = {
    "Rel. mse": Heading(ratio, ("relative_mse",)),
    "95% interval": Heading(interval, ("relative_mse_low", "relative_mse_high")),
    "Worst": Heading(lambda worst: ratio(worst, 2), ("worst",)),
    "Won": Heading(share, ("won_share",)),
    "Coverage": Heading(share, ("coverage",)),
    "Too short": Heading(share, ("too_short_share",)),
    "ms/call": Heading(milliseconds, ("seconds_per_call",)),
}


def command_line(words: Iterable[str]) -> str:
    """A command to paste. Double quotes work in Windows' shells as well as in the others."""

    def quoted(word: str) -> str:
        if re.fullmatch(r"[\w+=:./-]+", word):
            return word
        if sys.platform == "win32" or not re.search(r'["$`\\!]', word):
            return '"' + word.replace('"', r"\"") + '"'
        return shlex.quote(word)

    return " ".join(map(quoted, words))
