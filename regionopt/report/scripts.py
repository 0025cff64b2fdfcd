"""The page's script and its data, in a form that one offline file can hold."""

import base64
import gzip
import json
import re
from importlib import resources
from typing import Any

_RELATIVE_IMPORT = re.compile(r'from "\./([\w.]+)"')
_COMPRESSION_LEVEL = 6


def import_map(entry: str) -> dict[str, dict[str, str]]:
    """An import map that holds the module ``entry``, and all that it imports, as ``data:`` URLs."""
    imports = {}
    pending = [entry]
    while pending:
        name = pending.pop()
        if name in imports:
            continue
        source = (resources.files("regionopt.report") / "templates" / name).read_text("utf-8")
        pending += _RELATIVE_IMPORT.findall(source)
        # A data: URL has no folder for a path to be relative to.
        mapped = _RELATIVE_IMPORT.sub(r'from "\1"', source)
        imports[name] = f"data:text/javascript;base64,{base64.b64encode(mapped.encode()).decode()}"
    return {"imports": imports}


def packed(data: dict[str, Any]) -> str:
    """``data`` as gzipped JSON in base 64, which ``unpack`` in templates/data.js reads."""
    text = json.dumps(data, allow_nan=False, separators=(",", ":"))
    # Without a time stamp, the same answer gives the same file.
    compressed = gzip.compress(text.encode(), _COMPRESSION_LEVEL, mtime=0)
    return base64.b64encode(compressed).decode()
