"""Parse JSON or JSON Lines, within limits."""

import json
import re
from typing import IO, Any

import numpy as np

from bench_core import BadInput, Reading
from bench_readers._decoding import encoding, opening

BYTES = 1 << 29
DEPTH = 100
CONTAINERS = 20_000_000
_BEGINS = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[{"\]\d-]|NaN|null|true|false|Infinity))')
_STRING = re.compile(rb'"(?:[^"\\\n]|\\.)*+"')
_SPACE = re.compile(r"\s*")


def documents(file: IO[bytes], reading: Reading) -> list[Any] | None:
    """The values in the file, one after another. None if it only opens as JSON does."""
    start = opening(file)
    if not _BEGINS.match(start) or _is_title(start):
        return None
    data = file.read(BYTES + 1)
    if len(data) > BYTES:
        raise BadInput(
            f"the JSON is longer than {BYTES:,} bytes, which is the limit: "
            "save the table as CSV or Parquet."
        )
    text = data.decode(encoding(data) or "utf-8", "replace").removeprefix("\ufeff")
    del data
    _admit(text, reading)
    found: list[Any] = []
    decoder, end = json.JSONDecoder(strict=False), 0
    while (end := _after_space(text, end)) < len(text):
        try:
            value, end = decoder.raw_decode(text, end)
        except json.JSONDecodeError as error:
            if len(found) > 1 and "\n" not in text[end:].rstrip():
                reading.warn(f"dropped the last line ({error.lineno}), which is half written")
                break
            raise BadInput(
                f"the JSON is faulty at line {error.lineno}, column {error.colno} ({error.msg}): "
                "correct it, or write it again."
            ) from None
        found.append(value)
    return found


def _after_space(text: str, position: int) -> int:
    match = _SPACE.match(text, position)
    return match.end() if match else position


def _is_title(start: str) -> bool:
    """Whether a text table merely begins with a bracket, as in `[2024-01-31] run` or `[1] 0.5`."""
    lines = [line for line in start.split("\n", 50)[:50] if line.strip()]
    try:
        end = json.JSONDecoder().raw_decode(lines[0].strip())[1]
    except json.JSONDecodeError as error:
        return error.pos < min(12, len(lines[0].strip()) - 1) and len(lines) > 1
    except RecursionError:
        return False
    following = lines[0].strip()[end:] or "".join(lines[1:2])
    return bool(following) and not following.lstrip().startswith(("{", "["))


def _admit(text: str, reading: Reading) -> None:
    reading.admit(text.count(","))
    if text.count("[") + text.count("{") > CONTAINERS:
        raise BadInput(
            f"the JSON has more than {CONTAINERS:,} lists and objects, which is the limit: "
            "save the table as CSV or Parquet."
        )
    others = bytes(set(range(256)) - set(b"[]{}"))
    brackets = np.frombuffer(_STRING.sub(b"", text.encode()).translate(None, others), np.uint8)
    if np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1)).max(initial=0) > DEPTH:
        raise BadInput(
            f"the JSON is nested more than {DEPTH} deep, which is the limit: flatten it."
        )
