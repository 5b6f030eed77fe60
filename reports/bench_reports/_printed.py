"""A table as words, before it is set in Markdown or LaTeX."""

import re
from dataclasses import dataclass, field

from bench_reports._labels import clipped


@dataclass(frozen=True)
class Printed:
    key: str  # tells it from the study's other tables
    caption: str
    keys: int  # leading columns that name a row; the last of them is text, all others numbers
    head: list[str]
    rows: list[list[str]]
    notes: dict[int, list[str]] = field(default_factory=dict)  # that go wherever a row goes
    remarks: list[str] = field(default_factory=list)  # that follow the whole table

    @property
    def sides(self) -> str:
        return "r" * (self.keys - 1) + "l" + "r" * (len(self.head) - self.keys)


def markdown(table: Printed) -> str:
    def escaped(text: str) -> str:
        text = re.sub(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", clipped(text, 1000))
        return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    rule = [":--" if side == "l" else "--:" for side in table.sides]
    head, *rows = ([escaped(cell) for cell in row] for row in (table.head, *table.rows))
    lines = [f"| {' | '.join(row)} |" for row in (head, rule, *rows)]
    notes = dict.fromkeys([*(n for own in table.notes.values() for n in own), *table.remarks])
    below = [" ".join(map(escaped, notes)), ""] if notes else []
    return "\n".join([escaped(table.caption), "", *lines, "", *below])
