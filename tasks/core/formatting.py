"""Values as people read them, in the terminal and in pages: just as the library's findings give them."""

from tsallis_models._formatting import MISSING, counted, readable

__all__ = ["MISSING", "counted", "readable"]
