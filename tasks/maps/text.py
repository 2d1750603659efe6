"""Text measured and wrapped without drawing it. Sizes and widths are in points."""

from functools import cache
from typing import Any

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

# Matplotlib brings the first. A browser that lacks it takes a narrower font, so text still fits.
FONTS = ["DejaVu Sans", "sans-serif"]
NO_BREAK = "\N{NO-BREAK SPACE}"
INK = "#1f2328"
MUTED_INK = "#545b64"


def text_width(text: str, size: float) -> float:
    return size * sum(glyph(character, "normal", "normal")[2] for character in text)


def wrap(text: str, size: float, width: float) -> list[str]:
    lines = [""]
    for word in printable(text).split(" "):
        longer = f"{lines[-1]} {word}".lstrip()
        if lines[-1] and text_width(longer, size) > width:
            lines.append(word)
        else:
            lines[-1] = longer
    return lines


def printable(text: str) -> str:
    """Control characters would make an SVG file unreadable."""
    return "".join(
        character if character.isprintable() or character == NO_BREAK else " " for character in text
    )


@cache
def glyph(character: str, weight: Any, style: Any) -> tuple[np.ndarray, np.ndarray, float]:
    """A character's vertices, path codes and advance, at a size of one."""
    font = FontProperties(family=FONTS, weight=weight, style=style)

    def traced(text: str) -> tuple[np.ndarray, np.ndarray]:
        vertices, codes = text_to_path.get_text_path(font, text)
        return np.reshape(vertices, (-1, 2)) / text_to_path.FONT_SCALE, np.array(codes, dtype=Path.code_type)

    # How far it moves a bar that follows it, so that a space counts too.
    bar, both = traced("|")[0], traced(f"{character}|")
    own = len(both[0]) - len(bar)
    return both[0][:own], both[1][:own], both[0][own, 0] - bar[0, 0]
