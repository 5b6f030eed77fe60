"""Values as they travel to and from R: a kind and a length, then the content, in binary."""

import struct
from collections.abc import Mapping
from typing import IO, Any

import numpy as np

_NOTHING, _NUMBERS, _WHOLE, _SWITCHES, _TEXTS, _LIST, _NAMED, _MATRIX = range(8)
_HEAD = struct.Struct("=ii")
_NA = -(2**31)


def encoded(value: Any) -> bytes:
    """A list of numbers, switches or texts becomes a vector. A tuple always becomes a list."""
    if value is None:
        return _HEAD.pack(_NOTHING, 0)
    if isinstance(value, np.ndarray):
        rows = _HEAD.pack(_MATRIX, len(value)) if value.ndim == 2 else b""
        return rows + _HEAD.pack(_NUMBERS, value.size) + np.asarray(value, float).tobytes()
    if isinstance(value, Mapping):
        names = _texts(list(map(str, value)))
        return _HEAD.pack(_NAMED, 0) + names + encoded(tuple(value.values()))
    if not isinstance(value, tuple):
        items = value if isinstance(value, list) else [value]
        if all(isinstance(item, bool | np.bool_) for item in items):
            return struct.pack(f"=ii{len(items)}i", _SWITCHES, len(items), *map(int, items))
        if all(isinstance(item, np.int32) for item in items):
            return struct.pack(f"=ii{len(items)}i", _WHOLE, len(items), *items)
        if all(isinstance(item, int | float | np.number) for item in items):
            return struct.pack(f"=ii{len(items)}d", _NUMBERS, len(items), *items)
        if not isinstance(value, list) or all(isinstance(item, str) for item in items):
            return _texts(list(map(str, items)))
    return b"".join([_HEAD.pack(_LIST, len(value)), *map(encoded, value)])


def _texts(texts: list[str]) -> bytes:
    parts = [text.encode(errors="surrogateescape") for text in texts]
    return struct.pack(f"=ii{len(parts)}i", _TEXTS, len(parts), *map(len, parts)) + b"".join(parts)


def received(pipe: IO[bytes]) -> Any:
    """The next value. A vector of length 1 is its element. Raises EOFError if R has gone."""
    kind, n = _HEAD.unpack(_read(pipe, _HEAD.size))
    if kind == _NOTHING:
        return None
    if kind == _LIST:
        return [received(pipe) for _ in range(n)]
    if kind == _NAMED:
        names = received(pipe)
        return dict(zip([names] if isinstance(names, str) else names, received(pipe), strict=True))
    if kind == _NUMBERS:
        numbers = np.frombuffer(_read(pipe, 8 * n))
        return numbers.item() if n == 1 else numbers
    codes = struct.unpack(f"={n}i", _read(pipe, 4 * n))
    items: list[Any]
    if kind == _SWITCHES:
        items = [np.nan if code == _NA else bool(code) for code in codes]
    else:
        items = [_read(pipe, size).decode(errors="replace") for size in codes]
    return items[0] if n == 1 else items


def _read(pipe: IO[bytes], size: int) -> bytes:
    if len(data := pipe.read(size)) < size:
        raise EOFError
    return data
