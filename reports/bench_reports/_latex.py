"""Set tables in LaTeX so that they fit a page of `article`, with no package.

A table that is too wide or too long is dealt into parts. Lengths are in points, of 8 pt
Computer Modern, which is wider than most other fonts.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from bench_core.formatting import DAGGER, DASH
from bench_reports._labels import clipped, wrapped
from bench_reports._printed import Printed

WIDTH, HEIGHT = 343, 530  # a little under the text's 345 by 550
LINE, GAP = 9.5, 6
NAMES = 140, 80  # to which names may be narrowed: to make room for a column, and for all columns
INDENT = 8  # of a name's further lines
HEADING = 56  # beyond which a word in a heading is broken
LONGEST_NAME, LONGEST_NOTE = 120, 900  # characters
WAITING = 8  # floats; LaTeX can hold only so many

_WIDTHS = {
    character: width
    for characters, width in {
        "!',.:;[]il|": 2.4,
        " fj-": 2.9,
        "()Irst_": 3.4,
        "cez": 3.8,
        f'0123456789"$*/?Jago{{}}\\`~^{DASH}{DAGGER}': 4.4,
        "Sbdhknpquvxy": 4.8,
        "ABCEFLPRTUHNVXYZw": 6.4,
        "#%&+<=>@DGKOQm": 7.1,
        "MW": 8.8,
        "\N{HORIZONTAL ELLIPSIS}": 11.4,
    }.items()
    for character in characters
}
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
\par\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}\providecommand{\bottomrule}{\hline}
"""


@dataclass(frozen=True)
class _Part:
    head: list[list[str]]  # each cell as its lines
    rows: list[list[list[str]]]
    notes: list[str]


def latex(study: str, tables: Iterable[Printed]) -> str:
    floats, slug = [], "-".join(re.findall(r"[a-z0-9]+", study.lower()))[:60] or "study"
    for table in tables:
        parts = list(_parts(table))
        for i, part in enumerate(parts, 1):
            caption = table.caption + f" Part {i}/{len(parts)}." * (len(parts) > 1)
            floats.append(
                _float(part, table, caption, f"tab:{slug}-{table.key}" + f"-{i}" * (i > 1))
            )
    groups = ("\n".join(floats[i : i + WAITING]) for i in range(0, len(floats), WAITING))
    return _PREAMBLE + "\\clearpage\n".join(groups)


def _parts(table: Printed) -> Iterator[_Part]:
    head, *rows = ([clipped(c, LONGEST_NAME) for c in row] for row in (table.head, *table.rows))
    name = table.keys - 1
    widths = [GAP + max(map(_width, column)) for column in zip(head, *rows, strict=True)]
    for j, heading in enumerate(head):
        if j != name:  # a heading takes several lines rather than widen its column
            words = [*(row[j] for row in rows), *_words(heading)]
            widths[j] = GAP + max(map(_width, words))
    room = WIDTH + GAP - sum(widths[:name])
    groups, tight = (_columns(widths, table.keys, room - min(widths[name], n)) for n in NAMES)
    groups = tight if len(tight) == 1 else groups
    room -= GAP + max(sum(widths[j] for j in group) for group in groups)

    names = [wrapped(row[name], room - INDENT * (_width(row[name]) > room), _width) for row in rows]
    titles = [wrapped(text, widths[j] - GAP + 0.01, _width) for j, text in enumerate(head)]
    caption = 12 * len(wrapped(table.caption, 0.6 * WIDTH, _width)) + 24
    height = HEIGHT - caption - LINE * (1 + max(map(len, titles)))
    for members, notes in _pages(table, [len(lines) for lines in names], height):
        for group in groups if members else groups[:1]:
            chosen = [*range(table.keys), *group]
            cells = [[names[i] if j == name else [rows[i][j]] for j in chosen] for i in members]
            yield _Part([titles[j] for j in chosen], cells, notes)


def _words(heading: str) -> list[str]:
    return [line for word in heading.split() for line in wrapped(word, HEADING, _width)]


def _columns(widths: list[float], first: int, room: float) -> list[list[int]]:
    """As few groups as will fit, and as even as they can be."""

    def dealt(limit: float) -> list[list[int]]:
        groups: list[list[int]] = [[]]
        for j in range(first, len(widths)):
            if groups[-1] and sum(widths[k] for k in [*groups[-1], j]) > limit:
                groups.append([])
            groups[-1].append(j)
        return groups

    fewest = len(dealt(room))
    return next(g for i in range(10, 21) if len(g := dealt(room * i / 20)) == fewest)


def _pages(
    table: Printed, lines: list[int], height: float
) -> Iterator[tuple[list[int], list[str]]]:
    """The rows of each page, and the notes that they need."""
    members: list[int] = []
    notes: list[str] = []
    entries = [([i], table.notes.get(i, [])) for i in range(len(lines))]
    for row, own in [*entries, *(([], [remark]) for remark in table.remarks)]:
        own = [clipped(note, LONGEST_NOTE) for note in own]
        more = list(dict.fromkeys(notes + own))
        used = sum(lines[i] for i in members + row) + _depth(" ".join(more))
        if LINE * used > height and (members or notes):
            yield members, notes
            members, more = [], own
        members, notes = members + row, more
    yield members, notes


@lru_cache(maxsize=64)
def _depth(note: str) -> int:
    return len(wrapped(note, 0.95 * WIDTH, _width)) + 1 if note else 0


def _float(part: _Part, table: Printed, caption: str, label: str) -> str:
    def row(cells: list[list[str]], edge: str) -> str:
        texts = [
            rf"\begin{{tabular}}[{edge}]{{@{{}}{side}@{{}}}}"
            + (r"\\" + rf"\hspace*{{{INDENT}pt}}" * (edge == "t")).join(map(escaped, lines))
            + r"\end{tabular}"
            if len(lines) > 1
            else escaped("".join(lines))
            for lines, side in zip(cells, table.sides, strict=False)
        ]
        # A dagger hangs in the gap, so that digits line up.
        texts[table.keys :] = [
            re.sub(r"\$\^\\dagger\$$", r"\\rlap{\g<0>}", t) for t in texts[table.keys :]
        ]
        return " & ".join(texts) + r" \\"

    body = [
        rf"\begin{{tabular}}{{@{{}}{table.sides[: len(part.head)]}@{{}}}}",
        *(r"\toprule", row(part.head, "b"), r"\midrule"),
        *(row(cells, "t") for cells in part.rows),
        *(r"\bottomrule", r"\end{tabular}"),
    ]
    notes = rf"\par\smallskip\parbox{{\linewidth}}{{\raggedright {_prose(' '.join(part.notes))}}}"
    return "\n".join(
        [
            rf"\begin{{table}}[htbp]\centering\setlength{{\tabcolsep}}{{{GAP / 2:g}pt}}",
            rf"\caption{{{_prose(caption)}}}\label{{{label}}}\smallskip",
            rf"\fontsize{{8}}{{{LINE}}}\selectfont",
            *body * bool(part.rows),
            *[notes] * bool(part.notes),
            r"\end{table}",
            "",
        ]
    )


def _prose(text: str) -> str:
    """For TeX to break into lines, which it cannot do within a long word."""
    words = clipped(text, 10**6).split()
    return " ".join(r"\allowbreak{}".join(map(escaped, wrapped(w, 90, _width))) for w in words)


@lru_cache(maxsize=4096)
def _width(text: str) -> float:
    return sum(_WIDTHS.get(c) or (48 if "U+" in escaped(c) else 8.8) for c in text)


@lru_cache(maxsize=4096)
def escaped(text: str) -> str:
    """Text that plain pdflatex prints. A character it has no glyph for becomes its code point."""

    def one(character: str) -> str:
        if character in _LATEX or character.isascii():
            return _LATEX.get(character, character)
        letter, *marks = list(unicodedata.normalize("NFD", character))
        if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
        greek = _GREEK.fullmatch(unicodedata.name(character, ""))
        if greek and "\u03b1" <= character <= "\u03c9":
            return f"$\\{greek[1].lower().replace('lamda', 'lambda')}$"
        return f"{{[}}U+{ord(character):04X}]"

    return "".join(map(one, text))
