"""Numbers as people write them, with either decimal mark and with thousands separators."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

MARKS = {"point": ".", "comma": ","}
_MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "<na>",
    "nan",
    "null",
    "none",
    "?",
    "-",
    "--",
    "–",
    "—",
    ".",
}
_LONGEST = 60


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    in_threes = rf"[1-9]\d{{0,2}}(?:[{thousands} '_]\d{{3}})+"
    in_lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return re.compile(
        rf"(?P<sign>[+-]?)(?P<whole>{in_threes}|{in_lakhs}|\d*)(?:[{decimal}](?P<part>\d*))?"
        r"(?P<power>[eE][+-]?\d+)? ?(?P<percent>%?)",
        re.ASCII,
    )


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def bare(text: str) -> str:
    """The text without the wrappers and look-alike characters that spreadsheets add."""
    text = unicodedata.normalize("NFKC", text) if re.search("[\uff0b-\uff19]", text) else text
    text = text.replace("−", "-").replace("’", "'")
    return re.sub(r"""^=?"(.*)"$|^'(.*?)'?$""", lambda found: found[1] or found[2] or "", text)


def readings(text: str) -> dict[str, float]:
    """The value of ``text`` under each decimal mark that makes it a number."""
    values: dict[str, float] = {}
    for mark, pattern in _PATTERNS.items() if len(text) <= _LONGEST else ():
        found = pattern.fullmatch(bare(text))
        if found and (found["whole"] or found["part"]):
            whole = re.sub(r"\D", "", found["whole"])
            value = float(f"{found['sign']}{whole}.{found['part'] or 0}{found['power'] or ''}")
            if math.isfinite(value):
                values[mark] = value / 100 if found["percent"] else value
    return values


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def is_value(text: str) -> bool:
    """Whether a cell holds a number, or a word such as NA that stands for one."""
    return bool(text) and (is_missing(text) or bool(readings(text)))


class Exact(str):
    """The text of a workbook's numeric cell, whose decimal mark is known."""


def unambiguous(value: float) -> Exact:
    return Exact(int(value) if abs(value) < 1e15 and value == int(value) else repr(value))


@dataclass
class NumberReader:
    """Reads cells with the one decimal mark that a table's own numbers show it to use."""

    mark: str | None
    delimiter: str
    notes: list[str]

    def learn(self, cells: Iterable[str]) -> None:
        """Take the mark from cells that can be read only one way, if none is known yet."""
        if self.mark:
            return
        options = (readings(cell) for cell in cells if not isinstance(cell, Exact))
        votes = [next(iter(values)) for values in options if len(values) == 1]
        if votes:
            self.mark = max(MARKS, key=votes.count)

    def read(self, text: str, place: str) -> float:
        if isinstance(text, Exact):
            return float(text)
        values = readings(text)
        if not values:
            raise ValueError(f"{place}: {text[:_LONGEST]!r} is not a number")
        if self.mark and self.mark not in values:
            raise ValueError(
                f"{place}: {text!r} does not fit the decimal {self.mark} of the other numbers; "
                "use one decimal mark throughout, or name it with --decimal"
            )
        if self.mark or len(set(values.values())) == 1:
            return values[self.mark or next(iter(values))]
        if self.delimiter == "," and "," in text:
            self.mark = "point"
            self.notes.append(
                f"Commas separate this file's columns, so {text} was read as {values['point']:g}. "
                "If that comma is a decimal mark, give --decimal comma."
            )
            return values["point"]
        raise ValueError(
            f"{place}: {text!r} is ambiguous; give --decimal point to read it as "
            f"{values['point']:g} or --decimal comma to read it as {values['comma']:g}"
        )
