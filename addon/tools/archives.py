"""Reads single files from a zip archive of any origin, in bounded time and memory."""

import bz2
import copy
import io
import lzma
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# Of the list of an archive's files, in bytes. It is enough for ten thousand.
LARGEST_LIST = 2_000_000
_CHUNK = 2**18
# LZMA allocates the dictionary that a file asks for. Its strongest preset needs 65 MB.
_LZMA_MEMORY = 2**27
_ENCRYPTED, _UTF_8 = 1, 1 << 11
# Without the flag for UTF-8 a name is in any of these: a Mac's and Linux's, or those of Windows.
_ENCODINGS = ("utf-8", "cp437", "cp850", "cp1252")
_DAMAGED = "is a damaged archive, perhaps cut short. Download or export it again"
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error, EOFError, OSError, ValueError, OverflowError)


class ArchiveError(Exception):
    """Its message is for the artist, and follows the file's name."""


class _Rationed(io.BufferedReader):
    """`zipfile` reads the list of files in one piece, and builds an object for each, whatever count is declared."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > LARGEST_LIST:
            raise ArchiveError("lists too many files to search. Unpack it, and choose the file that you need")
        return super().read(size)


def is_archive(path: Path) -> bool:
    """Even if only its start is left."""
    with path.open("rb") as file:
        return file.read(2) == b"PK" or zipfile.is_zipfile(file)


@contextmanager
def opened(path: Path) -> Iterator[zipfile.ZipFile]:
    with _Rationed(io.FileIO(path)) as file:
        with _refusing_damage():
            archive = zipfile.ZipFile(file)
        with archive:
            yield archive


def spellings(entry: zipfile.ZipInfo) -> list[str]:
    """What its name may be, with the likeliest first."""
    found = []
    for encoding in () if entry.flag_bits & _UTF_8 else _ENCODINGS:
        with suppress(UnicodeError):
            found.append(entry.filename.encode("cp437").decode(encoding))
    return [name.replace("\\", "/") for name in dict.fromkeys([*found, entry.filename])]


def read(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, most: int) -> bytes:
    """No more than its first `most` bytes, whatever size it declares."""
    if entry.flag_bits & _ENCRYPTED:
        raise ArchiveError("is locked with a password. Unpack it, and choose the file that you need")
    with _refusing_damage():
        if entry.compress_type in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            # Deflate can spend any number of bytes on nothing.
            return _first_bytes(archive, _shortened(entry, 2 * most), most)
        if entry.compress_type not in {zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA}:
            raise NotImplementedError
        content = _unpacked(archive, entry, most)
        if len(content) < most and zlib.crc32(content) != entry.CRC:
            raise zipfile.BadZipFile
        return content


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except NotImplementedError as error:
        raise ArchiveError("is packed in an unusual way. Unpack it, and choose the file that you need") from error
    except _DAMAGE as error:
        raise ArchiveError(_DAMAGED) from error


def _shortened(entry: zipfile.ZipInfo, most_packed: int) -> zipfile.ZipInfo:
    short = copy.copy(entry)
    short.compress_size = min(entry.compress_size, most_packed)
    return short


def _first_bytes(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, most: int) -> bytes:
    with archive.open(entry) as file:
        return b"".join(file.read(min(_CHUNK, most - start)) for start in range(0, most, _CHUNK))


def _unpacked(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, most: int) -> bytes:
    """`zipfile` unpacks bzip2 and LZMA without a limit, so it is asked only for the packed bytes."""
    stored = copy.copy(entry)
    stored.compress_type, stored.file_size = zipfile.ZIP_STORED, entry.compress_size
    del stored.CRC
    packed, size = _first_bytes(archive, stored, most), min(most, entry.file_size)
    if entry.compress_type == zipfile.ZIP_BZIP2:
        return bz2.BZ2Decompressor().decompress(packed, size)
    # A zip has four bytes of its own before the five of LZMA's properties, and lacks the eight of the size after them.
    alone = packed[4:9] + b"\xff" * 8 + packed[9:]
    return lzma.LZMADecompressor(lzma.FORMAT_ALONE, _LZMA_MEMORY).decompress(alone, size)
