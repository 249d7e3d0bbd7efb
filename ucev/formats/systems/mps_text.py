"""What an MPS file can state that HiGHS's reader would pass over without a word."""

import re

from ucev.errors import InputError

# PuLP and others state the sense in a comment, such as *SENSE:Maximize.
_COMMENTED_SENSE = re.compile(
    rb"(?im)^\*[ \t]*(?:OBJ(?:ECTIVE)?[ _]?)?SENSE[ \t:=]*(M(?:AX|IN)\w*)"
)
_REMARK = re.compile(rb"(?im)^(?:\*.*\bmax(?:imi[sz]\w*|imum)?\b|NAME[ \t]+\S+[ \t]+MAX\w*).*")
_FIRST_ROW = re.compile(rb"(?im)^[ \t]*ROWS[ \t]*$")
_SENSE_WORDS = {b"MAX": True, b"-1": True, b"MIN": False, b"1": False}
_FREE_ROW = rb"(?im)^[ \t]*N[ \t]+%s[ \t]*\n"
_LATE_ROWS = re.compile(rb"(?im)^(?:LAZYCONS|USERCUTS)[ \t]*\n")
_BINARY = re.compile(rb"(?m)^ +BV +\S+ +(\S+)")
_ZERO_OR_ONE = re.compile(rb"(?m)^ +(?:LO +\S+ +(\S+) +0|UP +\S+ +(\S+) +1)(?:\.0*)? *$")


def _section(name: bytes) -> re.Pattern[bytes]:
    """A heading and its one value, which may stand on the heading's line or a later one."""
    return re.compile(rb"(?im)^%s(?:[ \t]+|[ \t]*\n(?:\*.*\n|\s)*)(\S+)[ \t]*\n" % name)


_SENSE, _OBJECTIVE = _section(rb"[ \t]*OBJSENSE?"), _section(rb"[ \t]*OBJNAME")


def plain_mps(text: bytes) -> tuple[bytes, bool]:
    """The text with its objective first and lazy rows as rows; and whether it maximises."""
    rows = _FIRST_ROW.search(text)
    head = text[: rows.start()] if rows else b""
    words = _SENSE.findall(text) + _COMMENTED_SENSE.findall(head)
    senses = {_SENSE_WORDS.get(word[:3].upper()) for word in words}
    said = " and ".join(word.decode() for word in words)
    if None in senses:
        raise InputError(f"its OBJSENSE is {said}. Write MAX or MIN.")
    if len(senses) > 1:
        raise InputError(f"it states the objective's sense as {said}. Remove the wrong one.")
    text = _LATE_ROWS.sub(b"", _SENSE.sub(b"", text))
    if named := _OBJECTIVE.search(text):
        text = _with_objective_first(_OBJECTIVE.sub(b"", text), named[1])
    return _without_repeated_bounds(text), True in senses


def _without_repeated_bounds(text: bytes) -> bytes:
    """HiGHS takes a bound that says nothing new, such as a binary's 1, for a conflict."""
    head, heading, bounds = text.rpartition(b"\nBOUNDS\n")
    if not heading:
        return text
    lines, binaries = dict.fromkeys(bounds.split(b"\n")), {*_BINARY.findall(bounds)}
    for found in _ZERO_OR_ONE.finditer(bounds if binaries else b""):
        if (found[1] or found[2]) in binaries:
            lines.pop(found[0], None)
    return head + heading + b"\n".join(lines)


def remark_on_maximum(text: bytes) -> str:
    """A line above the rows that speaks of a maximum. Some writers that say so negate the costs."""
    rows = _FIRST_ROW.search(text)
    found = _REMARK.search(text, 0, rows.start() if rows else 0)
    return found[0].decode()[:60].strip() if found else ""


def _with_objective_first(text: bytes, name: bytes) -> bytes:
    """HiGHS takes the first N row for the objective."""
    row = re.search(_FREE_ROW % (b"(?-i:%s)" % re.escape(name)), text)
    if not row:
        raise InputError(f"its OBJNAME is {name.decode()}, but it has no such N row. Mend one.")
    others = text[: row.start()] + text[row.end() :]
    return _FIRST_ROW.sub(lambda heading: heading[0] + b"\n" + row[0].rstrip(), others, count=1)
