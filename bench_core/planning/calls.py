"""Read a rule written as a call: `mser(batch=20)` or `mser:batch=20`."""

import ast
import re
from typing import Any

from bench_core.errors import BadInput

IN_FILE = re.compile(r"(.+?\.(?:py|r))(?::(.+))?", re.IGNORECASE)  # rules.py, or rules.py:name
_CALL = re.compile(r"([^\s(:]+)\s*(?:\((.*)\)|:(.*))?", re.DOTALL)
_WORDS = {"true": True, "false": False, "null": None, "none": None}


def parse_call(text: str) -> tuple[str, dict[str, Any]]:
    """The name and the parameters of `mser(batch=20)` or `mser:batch=20`."""
    wrong = BadInput(
        f"cannot read the rule {text!r}: write it as mser, mser:batch=20 or "
        "'mser(batch=20, gamma=0.5)', one rule at a time. Within a spec's [ ], quote it."
    )
    if not (match := _CALL.fullmatch(text)):
        raise wrong
    source = f"rule({match[2] or match[3] or ''})"
    try:
        call = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError):
        raise wrong from None
    if not isinstance(call, ast.Call) or call.args:
        raise wrong
    params = {k.arg: _value(k.value, source) for k in call.keywords if k.arg}
    if len(params) < len(call.keywords):
        raise wrong
    return match[1], params


def _value(node: ast.expr, source: str) -> Any:
    if isinstance(node, ast.List):  # whose items may be bare words too
        return [_value(item, source) for item in node.elts]
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError):
        word = ast.get_source_segment(source, node) or ""
        return _WORDS.get(word.lower(), word)
