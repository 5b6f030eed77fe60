"""Labels, shortened to fit a figure or a table."""


def clipped(text: str, most: int = 60) -> str:
    """One printable line. A long one loses its middle, as labels tend to differ at the end."""
    text = "".join(character if character.isprintable() else " " for character in text)
    if len(text) <= most:
        return text
    return f"{text[: most // 2 - 1]}\N{HORIZONTAL ELLIPSIS}{text[-(most // 2) :]}"
