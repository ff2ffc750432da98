"""Telling dates from arithmetic, before a statement is parsed.

2020-03-23 could be a subtraction and 23/3/2020 a division. Three whole numbers that one sign joins are taken for a
date, well spelled or not, if one has a leading zero, or if the first or last could be a year and the others a day and a
month. So 1000-10-5, 2000-50-30 and 1/7/365 are arithmetic, as is anything with spaces in it and no leading zero.
Shorter forms, such as 3/23/20, count only where a time is due or where they are near the model's calendar.
"""

from __future__ import annotations

import re

MARK = "\ue000"
"""Each character of a date is replaced by this one, which is for private use. The grammar's DATE is a run of them."""

_YEARS = range(1600, 2200)
_NEAR, _NEAR_IF_SHORT = 300, 10
"""On a calendar, a number this near to its year could be a year too: if written with four digits, and with two."""
_LAST_DAY, _LAST_MONTH = 31, 12

_CANDIDATE = re.compile(
    r"(?<![\w.])(?<![0-9.][eE][-+])"
    r"(?:[0-9]{1,4}(?P<sign> ?[-/] ?|\.)[0-9]{1,2}(?P=sign)[0-9]{1,4}(?:T[0-9]{2}(?::[0-9]{2}){0,2}Z?)?"
    r"|[0-9]{4}[-/][0-9]{2}|[0-9]{2}/[0-9]{4}|0[0-9]/[0-9]{1,2}|[0-9]{1,2}/0[0-9]"
    r"|(?:19|20)[0-9]{2}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01]))"
    r"(?![\w.])"
)
"""Three numbers, perhaps with a time of day; two of the three; or eight digits, as in 20200323."""
_BEFORE_A_TIME = re.compile(r"(?:\b(?:at|from|to|time)\s+|\bt\s*[<>≤≥]=?\s*)$")
_ISO_FORM = re.compile(r"(?<![\w.])([0-9]{4})-[0-9]{2}-[0-9]{2}(?![\w.])")


def has_form_of_date(text: str) -> bool:
    """For text that cannot be arithmetic, such as the value of a flag."""
    return bool(_CANDIDATE.fullmatch(text.strip())) and not text.strip().isdigit()


def first_year(text: str) -> int | None:
    """The year of the first thing in the text that has the form of an ISO date."""
    found = _ISO_FORM.search(text)
    return int(found[1]) if found else None


def marked(text: str, year: int | None) -> str:
    """The text with all that looks like a date marked. `year` is that of the model's calendar, if it has one."""
    pieces, done = [], 0
    found = _CANDIDATE.search(text)
    while found:
        is_date = _looks_like_a_date(found, year)
        if is_date:
            pieces += [text[done : found.start()], MARK * len(found[0])]
            done = found.end()
        found = _CANDIDATE.search(text, found.end() if is_date else found.start() + 1)
    return "".join([*pieces, text[done:]])


def _looks_like_a_date(found: re.Match[str], year: int | None) -> bool:
    parts, sign = re.findall("[0-9]+", found[0]), found["sign"]
    before = found.string[max(0, found.start() - 20) : found.start()]
    is_time = bool(_BEFORE_A_TIME.search(before))
    padded = any(len(part) == 2 and part[0] == "0" for part in parts)
    if sign is None and all(len(part) != 4 for part in parts):
        return is_time
    if sign is None:  # a year and a month
        month, whole_year = sorted(parts, key=len)
        return _is_year(whole_year, year) and int(month) <= _LAST_MONTH and (padded or (is_time and "-" in found[0]))
    if padded or sign == "." or "T" in found[0]:
        return True
    if " " in sign or (sign == "/" and before.endswith(("/", "*", "^"))):
        return False
    first, middle, last = parts
    is_iso = bool(_ISO_FORM.match(found[0]))
    if _is_year(first, year):
        return _are_day_and_month(middle, last) or (is_iso and is_time)
    if is_iso and is_time:  # of any century
        return _are_day_and_month(middle, last)
    if not _are_day_and_month(first, middle):
        return False
    if len(last) == 2:  # 3/23/20, but not 1/7/52 or 30-7-14
        is_near = year is not None and abs(int(last) - year % 100) <= _NEAR_IF_SHORT
        return (is_time or (is_near and first != "1")) if sign == "/" else (is_time and is_near)
    return _is_year(last, year)


def _is_year(digits: str, year: int | None) -> bool:
    return len(digits) == 4 and (int(digits) in _YEARS or (year is not None and abs(int(digits) - year) <= _NEAR))


def _are_day_and_month(*parts: str) -> bool:
    """In either order."""
    smaller, larger = sorted(map(int, parts))
    return 1 <= smaller <= _LAST_MONTH and larger <= _LAST_DAY
