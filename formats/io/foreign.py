"""Files that lie among spectra but are none, so that no guess is made at their bytes."""

_UNPACK = "unpack it first"
_MARKS = (  # offset, bytes, what it is
    (0, b"MATLAB 5", "a MATLAB file; save it with -v7.3, which is HDF5"),
    (0, b"\xd0\xcf\x11\xe0", "an Office document; save the sheet as CSV"),
    (0, b"%PDF-", "a PDF document"),
    (0, b"%!PS", "a PostScript document"),
    (0, b"\x89PNG\r\n", "an image"),
    (0, b"GIF8", "an image"),
    (0, b"II*\0\x08\0\0\0", "an image"),
    (6, b"JFIF\0", "an image"),
    (6, b"Exif\0", "an image"),
    (0, b"\x7fELF", "a program"),
    (0, b"MZ\x90\0", "a program"),
    (0, b"SQLite format", "a database"),
    (0, b"\0\0\0\1Bud1", "a folder's settings"),
    (0, b"\0\5\x16\7", "the macOS attributes of another file"),
    (0, b"version https://git-lfs", "a Git LFS pointer; fetch the file with git lfs pull"),
    (257, b"ustar\0", f"a tar archive; {_UNPACK}"),
    (257, b"ustar  \0", f"a tar archive; {_UNPACK}"),
    (4, b"1AY&SY", f"packed with bzip2; {_UNPACK}"),
    (0, b"\xfd7zXZ\0", f"packed with xz; {_UNPACK}"),
    (0, b"\x28\xb5\x2f\xfd", f"packed with zstd; {_UNPACK}"),
    (0, b"7z\xbc\xaf\x27\x1c", f"a 7z archive; {_UNPACK}"),
)


def refuse_foreign(head: bytes) -> None:
    for offset, mark, what in _MARKS:
        if head.startswith(mark, offset):
            raise ValueError(f"it is {what}")
