"""The leaderboard and the relative mse table, as Markdown and LaTeX."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from bench_core import report
from bench_core.formatting import ACCURACY, DAGGER, DASH, SEQUENTIAL, TRUST, count, ratio
from bench_reports._labels import clipped

if TYPE_CHECKING:
    import pandas as pd

    from bench_core import Results
    from bench_reports._boards import Standings, Study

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
    DAGGER: r"$^\dagger$",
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
    boards = [table for board in study.boards for table in _leaderboard(results.name, board)]
    boards += [_sequential(results.name, name, table) for name, table in study.sequential.items()]
    groups = [t for board in study.boards for t in _breakdown(results.name, board)]
    whole = [table for board in study.boards for table in _relative(study, board, 10**9, 10**9)]
    pages = [t for b in study.boards for t in _relative(study, b, PAGE_RULES, PAGE_SCENARIOS)]
    (folder / "tables").mkdir(exist_ok=True)
    for name, text in {
        "leaderboard.md": "\n".join(map(markdown, boards)),
        "leaderboard.tex": _PREAMBLE + "\n".join(map(latex, boards)),
        "breakdown.md": "\n".join(map(markdown, groups)),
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


def _leaderboard(name: str, board: "Standings") -> list[Printed]:
    ranked, unranked = board.ranked.to_dict("records"), board.table[board.table["rank"].isna()]
    notes = [f" {row['rule']} {DASH} {row['caveat']}." for row in ranked if row["caveat"]]
    notes += [f" Not ranked: {row.rule}, {row.note}." for row in unranked.itertuples()]
    captions = (
        f"Leaderboard of {name}, {board.name} designs: geometric mean of relative mse over "
        f"{count(len(board.relative), 'scenario')}, families weighted equally.{''.join(notes)}",
        f"The intervals and verdicts of the rules in {name}, {board.name} designs.",
    )
    return [
        Printed(
            caption,
            "rl" + "r" * len(headings),
            ["Rank", "Rule", *headings],
            [[str(r["rank"]), r["rule"], *(h.text(r) for h in headings.values())] for r in ranked],
        )
        for caption, headings in zip(captions, (ACCURACY, TRUST), strict=True)
    ]


def _sequential(name: str, board: str, table: "pd.DataFrame") -> Printed:
    scored = table.dropna(subset="cost").to_dict("records")
    size = count(scored[0]["scenarios"], "scenario")
    notes = [f" Not ranked: {r.rule}, {r.note}." for r in table[table["cost"].isna()].itertuples()]
    return Printed(
        f"Leaderboard of {name}, {board} designs: cost over {size}"
        f", families weighted equally. Those without a rank cover too seldom.{''.join(notes)}",
        "rl" + "r" * len(SEQUENTIAL),
        ["Rank", "Rule", *SEQUENTIAL],
        [
            [
                DASH if r["note"] else str(r["rank"]),
                r["rule"],
                *(h.text(r) for h in SEQUENTIAL.values()),
            ]
            for r in scored
        ],
    )


def _breakdown(name: str, board: "Standings") -> list[Printed]:
    return [
        Printed(
            f"Relative mse in {name}, {board.name} designs, by {by} (number of scenarios).",
            "l" + "r" * table.shape[1],
            ["Rule", *table],
            [[rule, *(ratio(v, 2) for v in values)] for rule, *values in table.itertuples()],
        )
        for by, table in board.breakdowns.items()
    ]


def _relative(study: "Study", board: "Standings", across: int, down: int) -> list[Printed]:
    parts = []
    for top in range(0, len(board.relative), down):
        for left in range(0, board.relative.shape[1], across):
            part = board.relative.iloc[top : top + down, left : left + across]
            rows = [
                [
                    study.brief[label],
                    *(
                        ratio(v, 2) + DAGGER * ((label, rule) in study.dominated)
                        for rule, v in zip(part, values, strict=True)
                    ),
                ]
                for label, values in zip(part.index, part.to_numpy(), strict=True)
            ]
            caption = f"Relative mse in {study.results.name}, {board.name} designs."
            if any(cell.endswith(DAGGER) for row in rows for cell in row[1:]):
                caption += f" {DAGGER} A few replications dominate the cell."
            parts.append(Printed(caption, "l" + "r" * part.shape[1], ["Scenario", *part], rows))
    return parts
