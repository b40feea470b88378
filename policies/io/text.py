"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import unicodedata
from pathlib import Path

from policies.errors import InputError

MAX_FILE_BYTES = 20 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError("There is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"It cannot be read ({error.strerror}). Give a readable file.") from None
    if len(content) > limit:
        raise InputError(f"It is larger than {limit // 2**20} MB. Check that it is the right file.")
    return content


def decode(content: bytes) -> str:
    """Text with `\\n` line ends and ordinary spaces.

    What is neither marked nor UTF-8 is read as Windows-1252. Only names can differ between
    legacy code pages: every key, seat and number is ASCII.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:200].count(0) > len(content[:200]) // 4:
        encoding = (
            "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
        )
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("It is not a text file. Save it as UTF-8 text, or a table as xlsx.")
    text = unicodedata.normalize("NFC", text).replace("\r\r\n", "\n").replace("\r\n", "\n")
    spaces = dict.fromkeys(map(ord, "\xa0\u202f\u2009"), " ")
    return text.translate({**spaces, ord("\r"): "\n", 0xFEFF: "", 0x200B: ""})
