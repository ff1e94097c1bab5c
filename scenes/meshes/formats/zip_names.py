"""The names of a zip archive's members, which older programs write in the code page of their system."""

import posixpath
import re
import struct
import zlib
from contextlib import suppress
from zipfile import ZipInfo

_UTF8_FLAG = 0x800
_UNICODE_PATH = 0x7075  # The ID of Info-ZIP's extra field with the name in UTF-8.

# The code pages to try in turn, each with a pattern that shows its script. Western names match none of them.
_CODE_PAGES = {
    "cp932": r"(?s).*[\u3041-\u30ff\u4e00-\u9fff]{2}",
    "cp866": r"(?s)(?=.*[\u0401-\u0451]{3})[\0-\x7f\u0401-\u0451\u2116]*$",
    "euc_kr": r"(?s)(?=(?:[\0-\x7f]*[\uac00-\ud7a3]){4})[\0-\x7f\uac00-\ud7a3]*$",
    "gb2312": r"(?s).*[\u4e00-\u9fff]{2}",
    "cp950": r"(?s).*[\u4e00-\u9fff]{2}",
}


def member_names(members: list[ZipInfo]) -> list[str]:
    """Return each member's path, with "/" between its steps. A folder's path ends in "/"."""
    stated = [_stated_name(member) for member in members]
    legacy = [_raw_name(member) for member, name in zip(members, stated, strict=True) if name is None]
    guessed = iter(_decode_legacy(legacy))
    names = [(next(guessed) if name is None else name).replace("\\", "/") for name in stated]
    return [posixpath.normpath("/" + name).lstrip("/") + "/" * name.endswith("/") for name in names]


def _raw_name(member: ZipInfo) -> bytes:
    """Return the bytes of a name that is not marked as UTF-8. `zipfile` decodes those as code page 437."""
    return member.orig_filename.partition("\0")[0].encode("cp437")


def _stated_name(member: ZipInfo) -> str | None:
    """Return a member's name if the archive has it in UTF-8, or else None."""
    if member.flag_bits & _UTF8_FLAG:
        return member.filename
    name, extra = _raw_name(member), member.extra
    header = struct.pack("<BI", 1, zlib.crc32(name))  # The checksum differs if the member was renamed since.
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        field, extra = extra[4 : 4 + size], extra[4 + size :]
        if kind == _UNICODE_PATH and field.startswith(header):
            name = field.removeprefix(header) or name
    with suppress(UnicodeError):  # macOS and Linux write UTF-8 without setting the flag.
        return name.decode()
    return None


def _decode_legacy(names: list[bytes]) -> list[str]:
    """Decode the names with the likeliest code page, which is 437 unless they clearly show another script.

    In East Asian code pages, the second byte of a character can be that of a backslash. Taken for the end
    of a folder's name, it would make "name.stl" a hidden file ".stl".
    """
    joined = b"\0".join(names)
    for code_page, pattern in _CODE_PAGES.items():
        with suppress(UnicodeError):
            text = joined.decode(code_page)
            if re.match(pattern, text) or (text.count("\\.") < joined.count(b"\\.") and code_page == "cp932"):
                return text.split("\0")
    return re.sub(rb"(?<=[\x80-\xff])\\(?=\.)", b"_", joined).decode("cp437").split("\0")
