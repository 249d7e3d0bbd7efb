"""Someone else's model in an MPS or LP file."""

import gzip
import re
import tempfile
import warnings
import zlib
from pathlib import Path

import highspy

from ucev.errors import InputError
from ucev.formats.systems.mps_text import plain_mps, remark_on_maximum
from ucev.formats.tables.text import MAX_TEXT_BYTES, read_bytes, read_utf8

_LAST_WORD = {".mps": "ENDATA", ".lp": "END"}
_COMMENTS = {".mps": re.compile(rb"\*.*"), ".lp": re.compile(rb"(?s:\\\*.*?\*\\)|\\.*")}
# HiGHS's warnings that part of the file is not in the model, unless it is as good as zero.
_LOSS = re.compile(r"ignored|same name")
_ROUNDING = re.compile(r"less than or equal to|below tolerance")
_PART_OF_MPS = re.compile(rb"(?m)^(?:(?!ENDATA)[A-Z]{3,}\b|[ \t]+\S)")  # a heading, or an entry


def model_suffix(path: Path) -> str | None:
    """ ".mps" or ".lp" if the file's name ends so, before any ".gz"."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    return suffix if suffix in _LAST_WORD else None


def read_model(path: Path) -> highspy.Highs:
    """The model in a .mps or .lp file, which may be gzipped. A part left unread is refused."""
    suffix = model_suffix(path) or ".mps"
    text = _unpacked(path) if read_bytes(path, 2) == b"\x1f\x8b" else read_utf8(path)
    try:
        text, maximise = _without_tail(text, suffix), False
        if suffix == ".mps":
            text, maximise = plain_mps(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    with tempfile.TemporaryDirectory() as folder:
        copy, log = Path(folder, f"model{suffix}"), Path(folder, "log")
        copy.write_bytes(text)
        highs = highspy.Highs()
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("log_file", str(log))
        status = highs.readModel(str(copy))
        highs.setOptionValue("log_file", "")
        highs.silent()
        lines = log.read_text(errors="replace").replace(str(copy), path.name).splitlines()
    said = [" ".join(line.split()[1:]) for line in lines if line.startswith(("ERROR", "WARNING"))]
    if status == highspy.HighsStatus.kError or not highs.getNumCol():
        raise InputError(
            f"{path}: HiGHS finds no {suffix[1:].upper()} model in it "
            f"({'; '.join(said[:3]) or 'no columns'}). Export a linear model, with or without "
            "integers."
        )
    if lost := [line for line in said if _LOSS.search(line) and not _ROUNDING.search(line)]:
        raise InputError(
            f"{path}: HiGHS would not read it as written ({lost[0]}). Mend that in the model."
        )
    if suffix == ".lp" and b"(" in text:
        _refuse_brackets(path, highs.getLp().col_names_)
    if suffix == ".mps" and not maximise and (remark := remark_on_maximum(text)):
        warnings.warn(
            f'{path} is minimised, though it says "{remark}". If its objective was not already '
            "negated, add the line OBJSENSE MAX above ROWS.",
            stacklevel=2,
        )
    for line in said[:5]:
        warnings.warn(f"{path}: HiGHS says: {line}", stacklevel=2)
    if maximise:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


def _refuse_brackets(path: Path, names: list[str]) -> None:
    """The LP format has no brackets: it reads 2 (x + y) as the new columns "(x" and "y)"."""
    for name in names:
        if name.startswith("(") and name.count("(") > name.count(")"):
            raise InputError(
                f'{path}: "{name}" would be a column of its own, since an LP file has no '
                "brackets. Multiply them out."
            )


def _without_tail(text: bytes, suffix: str) -> bytes:
    """The text up to its last word, which no part of a model may follow."""
    last, comment = _LAST_WORD[suffix], _COMMENTS[suffix]
    # In an LP file, an earlier "end" may be a column's name.
    ends = list(re.finditer(rb"(?im)^[ \t]*%s(?=[\s\\]|\Z)" % last.encode(), text))
    if not ends:
        raise InputError(f"it lacks its last line, {last}, so it may be cut short.")
    end = ends[0 if suffix == ".mps" else -1].end()
    rest = comment.sub(b"", text[end:]).rstrip(b" \t\n\x1a\0")
    if rest and (suffix == ".lp" or _PART_OF_MPS.search(rest)):
        shown = rest.strip().splitlines()[0].decode()[:40]
        raise InputError(f'"{shown}" follows {last}, and would not be read. Move or remove it.')
    return text[:end] + b"\n"


def _unpacked(path: Path) -> bytes:
    try:
        with gzip.open(path) as stream:
            pieces = iter(lambda: stream.read(2**24), b"")
            text = bytearray()
            for piece in pieces:
                text += piece
                if len(text) > MAX_TEXT_BYTES:
                    raise InputError(
                        f"{path} unpacks to over {MAX_TEXT_BYTES // 2**30} GiB, the limit."
                    )
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path} is a damaged gzip file. Write or copy it again.") from None
    return bytes(text).decode("utf-8-sig", errors="replace").replace("\r\n", "\n").encode()
