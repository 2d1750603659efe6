"""Text measured and wrapped without drawing it. Sizes and widths are in points."""

from functools import cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

# Matplotlib brings the first. A browser that lacks it takes a narrower font, so text still fits.
FONTS = ["DejaVu Sans", "sans-serif"]
NO_BREAK = "\N{NO-BREAK SPACE}"
INK = "#1f2328"
MUTED_INK = "#545b64"


def text_width(text: str, size: float) -> float:
    return size * sum(map(_advance, text))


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
def _advance(character: str) -> float:
    # Between two bars, so that a space counts too.
    return _ink_width(f"|{character}|") - _ink_width("||")


@cache
def _ink_width(text: str) -> float:
    font = FontProperties(family=FONTS, size=100)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 100
