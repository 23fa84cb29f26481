"""From a file's bytes to its text, within stated limits."""

import bz2
import codecs
import gzip
import lzma
import re
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from dogfish_core.errors import InputError

MAX_BYTES = 500_000_000
_UNPACKERS: dict[bytes, Any] = {rb"\x1f\x8b": gzip.open, rb"BZh\d1AY&SY": bz2.open, rb"\xfd7zXZ": lzma.open}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Text in another code page, read as Windows-1252, shows as rare symbols or as whole words of accented letters.
_NOT_WESTERN = re.compile(r"[^\x00-\x7fÀ-ÖØ-öø-ÿŒœ\xa0°±²³µ«»©®½¼€£–—‘’“”…×]|[^\x00-\x7f]{4}")


def read_bytes(path: str | Path) -> bytes:
    """A file's content, unpacked if it is gzip, bzip2 or xz."""
    try:
        with Path(path).open("rb") as file:
            check_size(path, Path(path).stat().st_size)
            unpack = next((each for mark, each in _UNPACKERS.items() if re.match(mark, file.peek(10))), None)
            content = (unpack(file) if unpack else file).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({cause}); check the path, and that the file is whole") from None
    check_size(path, len(content))
    if content.startswith(b"\x28\xb5\x2f\xfd"):
        raise InputError(f"{path}: is packed with zstd; unpack it, or in R save it with compress = 'gzip'")
    return content


def check_size(path: str | Path, n_bytes: int) -> None:
    """Refuse a file that is, or unpacks to, more than the limit."""
    if n_bytes > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES / 1e6:g} MB; keep only the rows you need")


def decode(content: bytes, path: str | Path, encoding: str | None = None, can_name: bool = True) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or the Western Windows code page. Any other needs `encoding`, if the user `can_name` it."""
    encoding = encoding or _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"encoding {encoding!r} is not known; use a name such as 'cp1250'") from None
    except UnicodeDecodeError:
        text = content.decode(encoding or "cp1252", errors="replace")
        if odd := re.search("\ufffd" if encoding else _NOT_WESTERN, text):
            line = text.count("\n", 0, odd.start()) + 1
            raise InputError(
                f"{path}, line {line}: the text encoding is not clear (near {text[odd.start() :][:12]!r}); "
                f"save the file as UTF-8{', or name its encoding with encoding=' * can_name}"
            ) from None
    if "\x00" in text:
        raise InputError(
            f"{path}: is not a text file; save it as plain text (for a table: CSV, TSV or an Excel workbook)"
        )
    return text.lstrip("\ufeff").rstrip("\x1a")


def read_text(path: str | Path, name: str | Path) -> str:
    """A file's text; errors call it `name`. The comments of a YAML file may be in any code page."""
    content = read_bytes(path)
    try:
        return decode(content, name, can_name=False)
    except InputError:
        if Path(path).suffix.lower() in (".yaml", ".yml"):
            with suppress(InputError):
                return decode(re.sub(rb"(?<!\S)#.*", b"", content), name)
        raise


def _marked_encoding(content: bytes) -> str | None:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:400]
    if marked is None and head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return marked
