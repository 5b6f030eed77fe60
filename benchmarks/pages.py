"""Write measured figures into the pages of the manual."""

import sys
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]
PERFORMANCE = "docs/results/performance.md"

Measured = tuple[str, object, bool]  # a sentence with the figure, its target, and if that is met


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


def bullets(sentences: Iterable[str]) -> str:
    wrapper = textwrap.TextWrapper(100, "- ", "  ", break_on_hyphens=False)
    return "\n".join(map(wrapper.fill, sentences))


def publish_speeds(parts: Sequence[Callable[[], Iterable[Measured]]], names: Sequence[str]) -> int:
    """Run the parts that are named, or all, and put what each says under its name in the page.

    Targets are printed, and stay out of the page. The exit status is 1 if one is missed.
    """
    by_name = {part.__name__: part for part in parts}
    if unknown := set(names) - set(by_name):
        sys.exit(f"there is no part {', '.join(sorted(unknown))}: choose from {', '.join(by_name)}")
    missed = False
    for name in names or by_name:
        sentences = []
        for sentence, target, is_met in by_name[name]():
            verdict = f" (target {target}: {'met' if is_met else 'MISSED'})" if target else ""
            print(sentence + verdict, flush=True)
            sentences.append(sentence)
            missed |= not is_met
        rewrite(PERFORMANCE, {name: bullets(sentences)})
    return int(missed)
