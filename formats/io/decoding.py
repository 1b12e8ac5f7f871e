"""From bytes to text, whatever wrote them."""

import codecs
import re
from collections.abc import Iterator

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # starts like UTF-16's, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]
_PIECE = 2**19  # characters parsed in one call, few enough not to stall other threads
_LOOKALIKES = {"\r\r\n": "\n", "\r\n": "\n", "\r": "\n", "\ufeff": "", "\x1a": ""}


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark, a pattern of NULs or an XML declaration gives away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    start = head[:256]
    for encoding, letters, gaps in (
        ("utf-16-le", start[0::2], start[1::2]),
        ("utf-16-be", start[1::2], start[0::2]),
    ):
        printable = len(re.findall(rb"[\t\n\r -~]", letters))
        has_lines = b"\n" in head or b"\r" in head
        if gaps.count(0) > 0.6 * len(gaps) and printable > 0.8 * len(letters) and has_lines:
            return encoding
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", start)
    # Programs often declare UTF-8 or UTF-16 and then write something else.
    if declared and not declared[1].lower().startswith(b"utf") and is_known(declared[1].decode()):
        return declared[1].decode()
    return None


def is_known(encoding: str) -> bool:
    """Whether Python can decode text in this encoding."""
    try:
        b"0000".decode(encoding, "replace")
    except (LookupError, ValueError):
        return False
    return True


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text in `data`, with line feeds for line ends."""
    if encoding:
        return tidy(data.decode(encoding, "replace"))
    try:
        return tidy(data.decode())
    except UnicodeDecodeError:
        lenient = data[:65536].decode(errors="replace")
        # Other encodings seldom form valid UTF-8 by chance, so these are only stray bytes.
        if len(re.findall(r"[^\0-\x7f\ufffd]", lenient)) > 3 * lenient.count("\ufffd"):
            notes.append("Bytes that are not UTF-8, as the rest of the text is, were replaced.")
            return tidy(data.decode(errors="replace"))
        encoding = code_page(data)
        notes.append(f"The text is not UTF-8; it was read as {encoding}.")
        return tidy(data.decode(encoding, "replace"))


def is_binary(text: str) -> bool:
    """Whether more than 1% are control characters. Random bytes have 11%, and text a stray one."""
    return sum(text.count(chr(code)) for code in (*range(9), *range(14, 32))) > len(text) / 100


def tidy(text: str) -> str:
    """`text` without the marks and line ends that differ between systems."""
    for old, new in _LOOKALIKES.items():
        text = text.replace(old, new)
    return text


def pieces(text: str) -> Iterator[str]:
    """`text` in long pieces, cut at line ends, which are left out."""
    start = 0
    while (stop := text.find("\n", start + _PIECE)) >= 0:
        yield text[start:stop]
        start = stop + 1
    yield text[start:]


def code_page(data: bytes) -> str:
    """A guess, which can garble a title but never a number."""
    lines = b"\n".join(line for line in data[:65536].splitlines() if not line.isascii())[:4096]
    # Western text has its accents one or two at a time, too few for statistics to work on.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", lines):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(lines, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def fixed_text(field: bytes) -> str:
    """A fixed-width text field of a binary header."""
    return decode(field.split(b"\0")[0], None, []).strip()
