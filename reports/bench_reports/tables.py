"""The leaderboard and the relative mse table, as Markdown and LaTeX."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from bench_core import report
from bench_core.formatting import BOARD, DASH, count, ratio
from bench_reports._labels import clipped

if TYPE_CHECKING:
    from bench_core import Results
    from bench_reports._boards import Board, Study

PAGE_RULES, PAGE_SCENARIOS = 5, 40  # what fits a printed page

_LATEX = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "[": "{[}",  # after a line's end, these two would be read as its options
    "*": "{*}",
    "-": "-{}",  # two would become a dash
    DASH: "--",
    "\N{HORIZONTAL ELLIPSIS}": r"\ldots{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327\u030a", "`'^~\"vcr", strict=True))
_GREEK = re.compile(r"GREEK SMALL LETTER (?!OMICRON)([A-Z]+)")
_PREAMBLE = r"""% \input this file. With \usepackage{booktabs} it has that package's rules.
\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}\providecommand{\bottomrule}{\hline}
"""


@dataclass(frozen=True)
class Printed:
    caption: str
    sides: str  # l or r for each column
    head: list[str]
    rows: list[list[str]]


@report
def tables(results: "Results", folder: Path) -> None:
    """The leaderboard and each scenario's relative mse, as Markdown and LaTeX."""
    from bench_reports._boards import Study

    study = Study(results)
    boards = [_leaderboard(results.name, board) for board in study.boards]
    whole = [table for board in study.boards for table in _relative(study, board, 10**9, 10**9)]
    pages = [t for b in study.boards for t in _relative(study, b, PAGE_RULES, PAGE_SCENARIOS)]
    (folder / "tables").mkdir(exist_ok=True)
    for name, text in {
        "leaderboard.md": "\n".join(map(markdown, boards)),
        "leaderboard.tex": _PREAMBLE + "\n".join(map(latex, boards)),
        "relative-mse.md": "\n".join(map(markdown, whole)),
        "relative-mse.tex": _PREAMBLE + "\\clearpage\n".join(map(latex, pages)),
    }.items():
        (folder / "tables" / name).write_text(text, encoding="utf-8")


def markdown(table: Printed) -> str:
    def escaped(text: str) -> str:
        text = re.sub(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", clipped(text, 1000))
        return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    rule = [":--" if side == "l" else "--:" for side in table.sides]
    head, *rows = ([escaped(cell) for cell in row] for row in (table.head, *table.rows))
    lines = [f"| {' | '.join(row)} |" for row in (head, rule, *rows)]
    return "\n".join([escaped(table.caption), "", *lines, ""])


def latex(table: Printed) -> str:
    head, *rows = (
        " & ".join(_latex(clipped(cell, 48)) for cell in row) + r" \\"
        for row in (table.head, *table.rows)
    )
    return "\n".join(
        [
            r"\begin{table}[htbp]\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{_latex(clipped(table.caption, 1000))}}}\smallskip",
            rf"\begin{{tabular}}{{{table.sides}}}",
            *(r"\toprule", head, r"\midrule", *rows, r"\bottomrule"),
            r"\end{tabular}",
            r"\end{table}",
            "",
        ]
    )


def _latex(text: str) -> str:
    """Text that plain pdflatex prints. A character it has no glyph for becomes its code point."""

    def escaped(character: str) -> str:
        if character in _LATEX or character.isascii():
            return _LATEX.get(character, character)
        letter, *marks = list(unicodedata.normalize("NFD", character))
        if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
        greek = _GREEK.fullmatch(unicodedata.name(character, ""))
        if greek and "\u03b1" <= character <= "\u03c9":
            return f"$\\{greek[1].lower().replace('lamda', 'lambda')}$"
        return f"{{[}}U+{ord(character):04X}]"

    return "".join(map(escaped, text))


def _leaderboard(name: str, board: "Board") -> Printed:
    rows = [
        [str(row["rank"]), row["rule"], *(heading.text(row) for heading in BOARD.values())]
        for row in board.ranked.to_dict("records")
    ]
    unranked = board.table[board.table["rank"].isna()]
    notes = [f" Not ranked: {row.rule}, {row.note}." for row in unranked.itertuples()]
    caption = (
        f"Leaderboard of {name}, {board.name} designs: geometric mean of relative mse over "
        f"{count(len(board.relative), 'scenario')}, testbeds weighted equally.{''.join(notes)}"
    )
    return Printed(caption, "rl" + "r" * len(BOARD), ["Rank", "Rule", *BOARD], rows)


def _relative(study: "Study", board: "Board", across: int, down: int) -> list[Printed]:
    parts = []
    for top in range(0, len(board.relative), down):
        for left in range(0, board.relative.shape[1], across):
            part = board.relative.iloc[top : top + down, left : left + across]
            rows = [
                [study.brief[label], *(ratio(v, 2) for v in values)]
                for label, values in zip(part.index, part.to_numpy(), strict=True)
            ]
            caption = f"Relative mse in {study.results.name}, {board.name} designs."
            parts.append(Printed(caption, "l" + "r" * part.shape[1], ["Scenario", *part], rows))
    return parts
