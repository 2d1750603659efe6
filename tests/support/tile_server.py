"""A stand-in for The National Map's topographic tiles: row before column, levels 3 to 16, the US only."""

import io
import math
import re

from PIL import Image

from tests.support.loopback import LoopbackServer, Reply

_TILE = re.compile(r"/arcgis/rest/services/USGSTopo/MapServer/tile/(\d+)/(\d+)/(\d+)")
COLOUR = (214, 232, 190)


def tile_at(latitude, longitude, level):
    """The row and column of a place in Web Mercator's grid."""
    northing = math.asinh(math.tan(math.radians(latitude))) / math.pi
    return int((1 - northing) / 2 * 2**level), int((longitude + 180) / 360 * 2**level)


class TileServer(LoopbackServer):
    def answer(self, request):
        if found := _TILE.fullmatch(request.path):
            level, row, column = map(int, found.groups())
            (top, left), (bottom, right) = tile_at(50, -125, level), tile_at(24, -66, level)
            if 3 <= level <= 16 and top <= row <= bottom and left <= column <= right:
                Image.new("RGB", (256, 256), COLOUR).save(picture := io.BytesIO(), "JPEG")
                return Reply(200, picture.getvalue(), {"Content-Type": "image/jpeg"})
        return Reply(404, b"<html>Not found</html>", {"Content-Type": "text/html"})
