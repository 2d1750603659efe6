"""Dates and times as people write them. The order of day and month is taken from evidence, never assumed.

Dates may be ISO, `YYYYMMDD`, `2024-032`, spreadsheet day numbers or Unix time, or name their month in six
European languages. Two-digit years go in the last 100 years, with a warning. An ambiguous zone such as CST
is the US one.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
FIRST_YEAR, LAST_YEAR = 1700, 2250

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
)
_MONTH_NUMBERS = {
    name: number
    for language in _MONTH_NAMES
    for number, month in enumerate(language.split(), 1)
    for name in (month, month[:3], month[:4])
    if name != "jui"  # June or July
}
_ZONE_HOURS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3},
    **{"AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8},
    **{"PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "HDT": -9, "SST": -11, "GST": 10, "CHST": 10},
    **{"AWST": 8, "ACST": 9.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "JST": 9},
}
# Other ways to write a time of day, and how to rewrite each as 'date hh:mm'.
_CLOCK_FORMS = (
    (re.compile(r"^((?:18|19|20|21)\d{6})[T ]?(\d\d)(\d\d)(?:\d\d)?(Z?)$"), r"\1 \2:\3\4"),
    (re.compile(r"^((?:18|19|20|21)\d{6}|\d{4}-\d\d-\d\d(?=[T ]))[T :]?(\d\d)$"), r"\1 \2:00"),
    (re.compile(r"^(\d+[-/.]\w+[-/.]\d+|\d\d? ?[A-Za-z]{3} ?\d{4}),? +(\d\d)(\d\d)$"), r"\1 \2:\3"),
    (re.compile(r"^(\d\d?:\d\d(?::\d\d)?)[ _]+(\d+[-/.]\w+[-/.]\d+)$"), r"\2 \1"),
    (re.compile(r"^(\d{4}-\d\d-\d\d)(Z|[-+]\d\d:\d\d)$"), r"\1 00:00\2"),
)
_CLOCK = re.compile(
    r"(?:^|[T\s,_]+)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([AP])\.?M\.?)?\s*(\S*)$", re.IGNORECASE
)
_OFFSET = re.compile(r"(?:UTC|GMT)?([-+])(\d\d?):?(\d\d)?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_BARE_DATE = re.compile(r"(18|19|20)\d{6}(\d\d){0,3}|\d+\.\d\d?\.\d+\.?")
_LONGEST = 64
_NO_DAY = "+1"
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


@dataclass(frozen=True, slots=True)
class DateParts:
    """The fields of a date, before their order is known."""

    fields: tuple[str, str, str]
    orders: tuple[str, ...]
    """The orders that its form allows: one for 2024-02-01, two for 01/02/2024."""
    clock: timedelta = timedelta()
    offset: timedelta | None = None

    def moment(self, order: str) -> datetime | None:
        """Local time; None if there is no such day."""
        order = order if order in self.orders else self.orders[0]
        year, month, day = (self.fields[order.index(letter)] for letter in "ymd")
        try:
            moment = datetime(int(year) + 2000 * (len(year) <= 2), int(month), int(day))
            if len(year) <= 2 and moment.date() > date.today():
                moment = moment.replace(year=moment.year - 100)
        except (ValueError, OverflowError):
            return None
        return moment + self.clock if FIRST_YEAR <= moment.year <= LAST_YEAR else None

    @property
    def lacks_day(self) -> bool:
        """True of 'Aug 2017', which stands for the first of its month."""
        return self.fields[2] == _NO_DAY

    @property
    def short_year(self) -> bool:
        return all(len(field) <= 2 for field in self.fields)


def month_number(text: str) -> int | None:
    return _MONTH_NUMBERS.get(text.strip(" .").lower())


def zone_offset(text: str) -> timedelta | None:
    """The offset from UTC of EST, UTC-07:00 or +0100; None if it is none of these."""
    text = text.strip(" ()[]").upper()
    if text in _ZONE_HOURS:
        return timedelta(hours=_ZONE_HOURS[text])
    if found := _OFFSET.fullmatch(text):
        return int(f"{found[1]}1") * timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    return None


def parse_date(text: str, order: str | None = None) -> DateParts | None:
    """None if the text is no date. ``order`` is the user's, and lets a two-digit year come first."""
    if len(text) > _LONGEST:
        return None
    clock, offset = timedelta(), None
    for form, usual in _CLOCK_FORMS:
        text = form.sub(usual, text)
    if found := _CLOCK.search(text):
        hour, minute, second = int(found[1]), int(found[2]), float((found[3] or "0").replace(",", "."))
        hour = hour % 12 + 12 * (found[4].upper() == "P") if found[4] else hour
        clock, offset = timedelta(hours=hour, minutes=minute, seconds=second), zone_offset(found[5])
        if clock > timedelta(days=1) or minute > 59 or second > 60 or (found[5] and offset is None):
            return None
        # 24:00 closes the day that it is written on.
        text, clock = text[: found.start()], min(clock, timedelta(days=1, microseconds=-1))
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?(e0)?", text):  # a spreadsheet's day number
        moment = _SPREADSHEET_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
        return parse_date(moment.isoformat())
    if found := re.fullmatch(r"([0-9]{9}|1[0-7][0-9]{8})(000)?", text):  # Unix time
        return parse_date(datetime.fromtimestamp(int(found[1]), UTC).isoformat())
    if found := re.fullmatch(r"((?:18|19|20)[0-9]{2})-([0-9]{3})", text):  # a year and its day
        text = f"{date(int(found[1]), 1, 1) + timedelta(int(found[2]) - 1)}"
        text = text if text.startswith(found[1]) else ""
    day = _day_fields(_WEEKDAY.sub("", text.lower()), order)
    return DateParts(*day, clock, offset) if day else None


def is_date(text: str) -> bool:
    """Whether a cell is a date on its own evidence. A number is one only if it reads as YYYYMMDD."""
    if len(text) < 6 or (re.fullmatch(r"[\d.,]+", text) and not _BARE_DATE.fullmatch(text)):
        return False
    parts = parse_date(text)
    return parts is not None and any(map(parts.moment, parts.orders))


def possible_orders(dates: Sequence[DateParts]) -> list[str]:
    """The orders under which most of the dates exist. More than one means that they are ambiguous."""
    open_dates = [parts for parts in dates if len(parts.orders) > 1]
    orders = dict.fromkeys(order for parts in open_dates for order in parts.orders)
    readings = {order: tuple(parts.moment(order) for parts in open_dates) for order in orders}
    fewest = min((reading.count(None) for reading in readings.values()), default=0)
    best = {reading: order for order, reading in readings.items() if reading.count(None) == fewest}
    # Firsts of the month over more than a year are not the first twelve days of several Januaries.
    monthly = [order for reading, order in best.items() if _is_monthly(reading)]
    return monthly or list(best.values())


def _is_monthly(moments: Sequence[datetime | None]) -> bool:
    days = {moment.date() for moment in moments if moment}
    return len(days) > 12 and all(day.day == 1 for day in days) and len({day.month for day in days}) == 12


def _day_fields(text: str, order: str | None) -> tuple[tuple[str, str, str], tuple[str, ...]] | None:
    if compact := re.fullmatch(r"([0-9]{4})([0-9]{2})([0-9]{2})?(?:\.0)?", text):
        return (compact[1], compact[2], compact[3] or _NO_DAY), ("ymd",)
    text = re.sub(r" de |[年月]", "-", text).removesuffix("日")
    if not re.fullmatch(r"[^\W_]+([-/., ]+[^\W_]+){0,2}\.?", text):
        return None
    fields = re.findall(r"[0-9]+|[^\W_0-9]+", re.sub(r"(?<=[0-9])(st|nd|rd|th)\b", "", text))
    named = [position for position, field in enumerate(fields) if field.isalpha()]
    fields = [
        field if field.isascii() and field.isdigit() else str(month_number(field) or 0) for field in fields
    ]
    if len(fields) == 2 and 4 in map(len, fields):  # a month
        month, year = sorted(fields, key=len)
        return (year, month, _NO_DAY), ("ymd",)
    if len(fields) == 2 and named == [0] and len(fields[1]) == 2:  # Jan-90, as spreadsheets show a month
        return (fields[1], fields[0], _NO_DAY), ("ymd",)
    if len(fields) != 3 or len(named) > 1 or 3 in map(len, fields):
        return None
    first, second, third = fields
    if len(first) == 4 or (order == "ymd" and len(third) <= 2):
        return (first, second, third), ("ymd",)
    if named:
        return (first, second, third), ("mdy" if named == [0] else "dmy",)
    may_start_with_year = "-" in text and len(third) <= 2
    return (first, second, third), ("dmy", "mdy", "ymd") if may_start_with_year else ("dmy", "mdy")
