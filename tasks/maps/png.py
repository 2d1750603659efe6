"""A picture of flat colours as PNG.

Pillow tries every row filter, which for a map takes over twice as long as none and gives a larger file.
"""

import struct
import zlib

import numpy as np
from PIL import Image

_METRES_PER_INCH = 0.0254


def encode_png(rgba: np.ndarray, dpi: float) -> bytes:
    """Eight-bit RGB, without the alpha channel."""
    height, width = rgba.shape[:2]
    rows = np.zeros((height, 1 + 3 * width), dtype=np.uint8)  # Each begins with its filter, 0.
    rgb = Image.fromarray(rgba).tobytes("raw", "RGB")
    rows[:, 1:] = np.frombuffer(rgb, dtype=np.uint8).reshape(height, -1)
    per_metre = round(dpi / _METRES_PER_INCH)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 2),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
