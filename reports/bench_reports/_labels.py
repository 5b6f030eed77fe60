"""Numbers and names as reports print them."""

import math
import re
from collections.abc import Iterable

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


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def clipped(text: str, most: int = 60) -> str:
    """One printable line. A long one loses its middle, as labels tend to differ at the end."""
    text = "".join(character if character.isprintable() else " " for character in text)
    if len(text) <= most:
        return text
    return f"{text[: most // 2 - 1]}\N{HORIZONTAL ELLIPSIS}{text[-(most // 2) :]}"


def brief_labels(labels: Iterable[str]) -> dict[str, str]:
    """Scenario labels without the parameters that all of the same name share."""
    parsed = {}
    for label in labels:
        match = re.fullmatch(r"([^(]+)\((\w+=.*)\)", label)
        parsed[label] = (match[1], re.split(r", (?=\w+=)", match[2])) if match else (label, [])
    common: dict[str, set[str]] = {}
    for name, parts in parsed.values():
        common[name] = common.get(name, set(parts)) & set(parts)
    brief = {}
    for label, (name, parts) in parsed.items():
        telling = ", ".join(part for part in parts if part not in common[name])
        brief[label] = f"{name}({telling})" if telling else name
    return brief
