"""The stream in a gauge's or a dam's name: "SF SNOQUALMIE R AB ALICE C" is on South Fork Snoqualmie River."""

import re

# Words after which a gauge's name describes its place. A lone A, B or N does so only after the stream's kind.
_PLACE = re.compile(
    r"(?:[,@(;]| - | (?:NEAR|NEA|NR|AT|ABOVE|ABV|ABO|AB|BELOW|BELO|BEL|BLW|BL|BE|UPSTREAM|DOWNSTREAM|US|DS"
    r"|U/S|D/S|IN|ON|OFF|FROM|UNDER|BETWEEN|(?:NORTH|SOUTH)?(?:EAST|WEST)? ?OF)\b).*"
)
_NO_NATURAL_STREAM = re.compile(
    r"\b(?:TR|TRI|TRB|TRIBS?|TRIBUTARY|UNNAMED|UNKNOWN|NONE|OFF ?STREAM|OS|CANAL|CN|FLUME|DIVERSION|DIV|"
    r"BYPASS|SPILLWAY|OUTFALL|OUTFLOW|INFLOW|OVERFLOW|TAILRACE|CONDUIT|TUNNEL|SEWER|LATERAL|SWS|SUBWATERSHED|"
    r"COMBINED|TOTAL|AND|TO)\b|[^A-Z -]"
)
_KINDS = {
    **dict.fromkeys(("RIVER", "R", "RV", "RIV", "RVR"), "RIVER"),
    **dict.fromkeys(("CREEK", "C", "CR", "CK", "CRK", "CREK"), "CREEK"),
    **dict.fromkeys(("BROOK", "BK", "BRK"), "BROOK"),
    **dict.fromkeys(("BRANCH", "BR", "BRCH"), "BRANCH"),
    **dict.fromkeys(("FORK", "F", "FK", "FRK"), "FORK"),
    **dict.fromkeys(("STREAM", "STR"), "STREAM"),
    **dict.fromkeys(("CANYON", "CYN"), "CANYON"),
    **dict.fromkeys(("SWAMP", "SWP"), "SWAMP"),
    **dict.fromkeys(("RUN", "RN"), "RUN"),
    **{
        word: word
        for word in ("BAYOU", "WASH", "KILL", "GULCH", "DRAW", "COULEE", "ARROYO", "SLOUGH", "PRONG")
    },
    **{word: word for word in ("HOLLOW", "DITCH", "DRAIN", "OUTLET", "INLET", "FALLS", "BOGUE", "LICK")},
}
_KINDS_THAT_LEAD = ("RIO", "BAYOU", "ARROYO", "RIVER", "BOGUE", "RITO", "CANADA")
_SIDES = {"N": "NORTH", "S": "SOUTH", "E": "EAST", "W": "WEST", "M": "MIDDLE"}
_SHORT_FORMS = {
    **_SIDES,
    **{f"{letter}F": f"{side} FORK" for letter, side in _SIDES.items()},
    **{f"{letter}B": f"{side} BRANCH" for letter, side in _SIDES.items()},
    **{"NO": "NORTH", "SO": "SOUTH", "MID": "MIDDLE", "NE": "NORTHEAST", "NW": "NORTHWEST"},
    **{
        "SE": "SOUTHEAST",
        "SW": "SOUTHWEST",
        "LK": "LAKE",
        "SAINT": "ST",
        "TWN": "TOWN",
        "PR": "PRAIRIE",
        "BYU": "BAYOU",
        "FKD": "FORKED",
        "MTN": "MOUNTAIN",
    },
    **dict.fromkeys(("L", "LT", "LTL", "LTLE", "LIT", "LITL"), "LITTLE"),
}
_LOWER_CASE = ("De", "Del", "Des", "Du", "La", "Las", "Los", "Of", "The", "Au", "Aux")


def stream_name(text: str) -> str:
    """The name in full words, or "" for a nameless tributary, a canal, or a name that is not understood."""
    text = " ".join(text.upper().replace(".", " ").replace("'", "").split())
    text = " ".join(re.sub(r"\([A-Z ]*\)", " ", text).split())
    text = re.sub(r"\b(FORK|FK|BRANCH|PRONG) OF (?:THE )?", r"\1 ", text)
    text = re.sub(r"\b(R|C|CR|CK|RIVER|CREEK) [ABN] .*", r"\1", text)
    text = re.sub(r" A .* CA$", "", text)
    stream = _PLACE.sub("", text)
    # "Mill Creek, tributary 2, near Elkin" is not on Mill Creek.
    if _NO_NATURAL_STREAM.search(stream) or re.match(r"\W*(TRIB|TR\b|OFF ?STREAM)", text[len(stream) :]):
        return ""
    words = [
        _KINDS.get(word, word) if position else word
        for position, word in enumerate(" ".join(_SHORT_FORMS.get(w, w) for w in stream.split()).split())
    ]
    if len(words) > 2 and words[0] in _SIDES.values() and words[1] == "B":
        words[1] = "BRANCH"
    is_stream = len(words) > 1 and (words[-1] in _KINDS or words[0] in _KINDS_THAT_LEAD)
    is_stream |= "RIO" in words[:-1]
    if not is_stream or any(len(word) == 1 and word not in "ADO" for word in words):
        return ""
    return _capitalised(words)


def name_key(name: str) -> str:
    """The same for spellings of one name, such as Ten Mile Creek and Tenmile Creek."""
    return re.sub(r"S\b|[^A-Z]", "", name.upper())


def _capitalised(words: list[str]) -> str:
    first, *rest = (word.title() for word in words)
    inner = [
        word.lower() if word in _LOWER_CASE and first in ("Rio", "Bayou", "River", "Arroyo") else word
        for word in rest
    ]
    name = re.sub(r"\bMc ?([a-zA-Z])", lambda found: f"Mc{found[1].upper()}", " ".join([first, *inner]))
    return re.sub(r"\bSt\b", "St.", name)
