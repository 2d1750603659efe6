"""One line of plain text, drawn without Matplotlib's layout, which would take a third of a map's time."""

from typing import Any

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from tasks.maps.text import FONTS, glyph, printable

_SHARE_LEFT_OF_ANCHOR = {"left": 0.0, "center": 0.5, "right": 1.0}


class Lettering(Text):
    """Anchored on its baseline. Dollar signs are not read as a formula. In an SVG file it stays text."""

    def __init__(self, x: float, y: float, text: str, size: float, color: str, **style: Any) -> None:
        font = FontProperties(
            family=FONTS, size=size, weight=style.pop("weight", "normal"), style=style.pop("style", "normal")
        )
        plain: Any = {"parse_math": False, "usetex": False, "rotation_mode": "anchor", "clip_on": False}
        super().__init__(x, y, printable(text), color=color, fontproperties=font, **plain | style)

    def draw(self, renderer: RendererBase) -> None:
        text, font = self.get_text(), self.get_fontproperties()
        if not text.strip():
            return
        x, y = self.get_transform().transform(self.get_position())
        context = renderer.new_gc()
        context.set_foreground(self.get_color())
        if isinstance(renderer, RendererAgg):
            outline, width = _outline(text, font.get_weight(), font.get_style())
            placing = Affine2D().translate(-width * _SHARE_LEFT_OF_ANCHOR[self.get_horizontalalignment()], 0)
            placing.scale(font.get_size() * renderer.dpi / 72).rotate_deg(self.get_rotation()).translate(x, y)
            context.set_linewidth(0)
            context.set_snap(False)
            renderer.draw_path(context, outline, placing, to_rgba(self.get_color()))
        else:
            top = renderer.get_canvas_width_height()[1]
            renderer.draw_text(context, x, top - y, text, font, self.get_rotation(), mtext=self)
        context.restore()


def _outline(text: str, weight: Any, style: Any) -> tuple[Path, float]:
    """The glyphs at a size of one, and their width."""
    vertices, codes, advances = zip(*(glyph(character, weight, style) for character in text), strict=True)
    starts = np.cumsum([0, *advances])
    placed = np.concatenate(vertices)
    placed[:, 0] += np.repeat(starts[:-1], [len(each) for each in codes])
    return Path(placed, np.concatenate(codes)), starts[-1]
