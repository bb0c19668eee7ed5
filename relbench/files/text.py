"""Bytes to text, whatever program saved them."""

import codecs
import re
from pathlib import Path

from relbench.errors import InputError

MOST_BYTES = 50_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1256", "cp1251", "cp1253", "cp1255", "cp874", "cp932", "gbk", "cp949", "cp950"]


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'not a file' if path.exists() else 'no such file'}.")
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path}: larger than the limit of {MOST_BYTES // 1_000_000} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def decode(raw: bytes, path: Path, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the name of the code page if one had to be guessed."""
    guessed = None
    encoding = encoding or _marked_encoding(raw)
    if encoding is None:
        if b"\0" in raw.rstrip(b"\0"):
            raise InputError(f"{path}: not a text file. Save it as CSV or xlsx.")
        try:
            raw.decode(encoding := "utf-8")
        except UnicodeDecodeError as error:
            readable = raw.decode("utf-8", "replace")
            if len(re.findall("[^\0-\x7f\ufffd]", readable)) > 2 * readable.count("\ufffd"):
                line = raw.count(b"\n", 0, error.start) + 1
                raise InputError(f"{path}, line {line}: UTF-8 text with a stray byte. Retype that line.") from None
            encoding = guessed = _code_page(raw)
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise InputError(f"{path}: unknown encoding '{encoding}'.") from None
    except UnicodeError:
        raise InputError(f"{path}: not valid {encoding} text. Save it as UTF-8.") from None
    return text.lstrip("\ufeff").rstrip("\0\x1a"), guessed


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    start = raw[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(raw: bytes) -> str:
    """Western text has accents within ASCII words; other scripts make whole words of high bytes."""
    sample = raw[:200_000]
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if runs and sum(map(len, runs)) > 2.5 * len(runs):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample))
        if match := from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best():
            return match.encoding
    return "cp1250" if re.search(rb"[\x8d\x8f\x9d]", raw) else "cp1252"
