"""Figures of results.

`points` and `text` import nothing heavy. Call `require_matplotlib` before importing the others.
"""

import importlib


def require_matplotlib() -> None:
    try:
        importlib.import_module("matplotlib")
    except ImportError as error:
        raise ImportError("plot() needs matplotlib: pip install 'pagemata[plot]'") from error
