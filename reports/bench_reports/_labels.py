"""Labels, shortened to fit a figure or a table."""

import re
from collections.abc import Iterable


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
