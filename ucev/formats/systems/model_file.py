"""Someone else's model in an MPS or LP file, and the fleet's columns in it."""

import gzip
import re
import tempfile
import warnings
import zlib
from collections.abc import Sequence
from pathlib import Path

import highspy
import numpy as np

from ucev.arrays import IntArray
from ucev.errors import InputError
from ucev.formats.tables.header import listing
from ucev.formats.tables.text import MAX_TEXT_BYTES, read_bytes, read_utf8

_LAST_WORD = {".mps": "ENDATA", ".lp": "END"}
_STEP = re.compile(r"\{step\}|\*")


def model_suffix(path: Path) -> str | None:
    """ ".mps" or ".lp" if the file's name ends so, before any ".gz"."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    return suffix if suffix in _LAST_WORD else None


def read_model(path: Path) -> highspy.Highs:
    """The model in a .mps or .lp file, which may be gzipped. HiGHS's warnings are passed on."""
    suffix = model_suffix(path) or ".mps"
    with tempfile.TemporaryDirectory() as folder:
        copy, log = Path(folder, f"model{suffix}"), Path(folder, "log")
        text = _unpacked(path) if read_bytes(path, 2) == b"\x1f\x8b" else read_utf8(path)
        last = _LAST_WORD[suffix]
        if not re.search(rf"(?im)^\s*{last}\s*$".encode(), text[-(2**16) :]):
            raise InputError(f"{path} lacks its last line, {last}, so it may be cut short.")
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
            f"({'; '.join(said[:3]) or 'no columns'}). Export the model again."
        )
    for line in said[:5]:
        warnings.warn(f"{path}: HiGHS says: {line}", stacklevel=2)
    return highs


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
    return bytes(text).decode(errors="replace").encode()


def find_columns(path: Path, names: Sequence[str], pattern: str, zone: str, steps: int) -> IntArray:
    """The columns that `pattern` names, in the order of their numbers.

    In a pattern `{step}` or `*` stands for a whole number, and `{zone}` for the fleet's zone. The
    numbers start anywhere and have no gap.
    """
    parts = [part.replace("{zone}", zone) for part in _STEP.split(pattern)]
    if len(parts) != 2:
        raise InputError(
            f"The pattern {pattern} needs {{step}} once, where the step's number stands in a "
            "column's name, as in --fleet-columns 'ev_{step}'."
        )
    matcher = re.compile(r"(\d{1,18})".join(map(re.escape, parts)), re.ASCII)
    found = sorted(
        (int(match[1]), column)
        for column, name in enumerate(names)
        if (match := matcher.fullmatch(name))
    )
    shown = "{step}".join(parts)
    if not found:
        families = dict.fromkeys(re.sub(r"\d+(?=\D*$)", "{step}", name) for name in names)
        raise InputError(
            f"{path}: no column is named like {shown}. Its columns are named like "
            f"{listing(list(families))}. Mend --fleet-columns."
        )
    numbers, columns = np.array(found).T
    if (odd := np.flatnonzero(np.diff(numbers) != 1)).size:
        raise InputError(
            f"{path}: the columns named like {shown} go from {names[columns[odd[0]]]} to "
            f"{names[columns[odd[0] + 1]]}. They need one number for each step, with no gap."
        )
    if len(columns) != steps:
        raise InputError(
            f"{path}: {len(columns)} columns are named like {shown}, but the fleet has {steps} "
            "steps. Give both the same horizon."
        )
    return columns
