"""Write measured tables into the pages of the manual."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]


def rewrite(page: str | Path, sections: Mapping[str, str]) -> None:
    """Put each section between `<!-- name -->` and `<!-- end -->`. `page` is under the root."""
    text = (ROOT / page).read_text(encoding="utf-8")
    for name, body in sections.items():
        head, start, rest = text.partition(f"<!-- {name} -->\n")
        _, end, tail = rest.partition("<!-- end -->")
        if not end:
            raise ValueError(f"{page} needs the lines <!-- {name} --> and <!-- end -->")
        text = f"{head}{start}{body.strip()}\n{end}{tail}"
    (ROOT / page).write_text(text, encoding="utf-8")


def markdown(frame: pd.DataFrame) -> str:
    """The frame as a table, without its index."""
    rows = [frame.columns, ["---"] * frame.shape[1], *frame.to_numpy()]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)
