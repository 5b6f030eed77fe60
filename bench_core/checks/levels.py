"""How well a check went."""

from typing import Literal, NamedTuple, TypeAlias

Level: TypeAlias = Literal["ok", "warning", "breach"]
Result: TypeAlias = tuple[Level, str]

PASSED: Result = ("ok", "")


class Checked(NamedTuple):
    check: str
    level: Level
    advice: str
