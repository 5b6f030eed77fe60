"""Labels, shortened to fit a figure or a table."""

import re
from collections.abc import Callable


def clipped(text: str, most: int = 60) -> str:
    """One printable line. A long one loses its middle, as labels tend to differ at the end."""
    text = "".join(character if character.isprintable() else " " for character in text)
    if len(text) <= most:
        return text
    return f"{text[: most // 2 - 1]}\N{HORIZONTAL ELLIPSIS}{text[-(most // 2) :]}"


def wrapped(text: str, room: float, width: Callable[[str], float]) -> list[str]:
    """Lines that fit, broken at a space or a bracket if there is one, else wherever they must."""
    lines, used = [""], 0.0
    for word in re.findall(r"\(?[^ (]* ?", text):
        fits = width(word.rstrip()) <= room
        for part in [word] if fits else re.findall(r"[^_=]*[_=]?", word):
            for piece in [part] if width(part.rstrip()) <= room else part:
                if lines[-1] and used + width(piece.rstrip()) > room and piece.strip():
                    lines.append("")
                    used = 0.0
                lines[-1] += piece
                used += width(piece)
    return [line.strip() for line in lines]
