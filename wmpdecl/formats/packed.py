"""Compressed files and tar archives, unpacked in memory."""

import bz2
import gzip
import io
import lzma
import tarfile
import zlib
from collections.abc import Callable

from wmpdecl.support.clock import check_time
from wmpdecl.support.errors import InputError
from wmpdecl.support.files import read_bytes
from wmpdecl.support.limits import enforce

_OPENERS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda source: gzip.GzipFile(fileobj=source),
    b"\xfd7zXZ\x00": lzma.LZMAFile,
    b"BZh": bz2.BZ2File,
}
_UNREAD = {b"\x28\xb5\x2f\xfd": "zstd", b"PK\x03\x04": "zip"}
_CHUNK = 2**22


def read_single(path: str) -> bytes:
    """A file's content. It may be compressed, and may be the only member of a tar archive."""
    data = decompressed(read_bytes(path))
    if data[257:262] != b"ustar" or b"\0" not in data[:100]:
        return data
    members = list(tar_members(data).values())
    if len(members) != 1:
        raise InputError(f"this archive holds {len(members)} files; it must hold just the model")
    return bytes(members[0])


def decompressed(data: bytes) -> bytes:
    for mark, name in _UNREAD.items():
        if data.startswith(mark):
            raise InputError(f"this is a {name} file; unpack it, or compress it with gzip or xz")
    opener = next((opener for mark, opener in _OPENERS.items() if data.startswith(mark)), None)
    if opener is None:
        return data
    plain = io.BytesIO()
    try:
        with opener(io.BytesIO(data)) as stream:
            while chunk := stream.read(_CHUNK):
                check_time()
                enforce("unpacked_bytes", plain.tell() + len(chunk))
                plain.write(chunk)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the compressed data is damaged: {error}") from None
    return plain.getvalue()


def tar_members(data: bytes) -> dict[str, memoryview]:
    """The plain files of an archive, as views of `data`. Links are not followed."""
    members = {}
    for entry in _tar_entries(data):
        if entry.issparse() or not 0 <= entry.size <= len(data) - entry.offset_data:
            raise InputError(f"the archive is damaged or cut short at {entry.name[:80]!r}")
        if entry.isfile():
            name = entry.name.removeprefix("./").lstrip("/")
            members[name] = memoryview(data)[entry.offset_data : entry.offset_data + entry.size]
    return members


def _tar_entries(data: bytes) -> list[tarfile.TarInfo]:
    entries: list[tarfile.TarInfo] = []
    try:
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:", encoding="utf-8") as archive:
            for entry in archive:
                check_time()
                entries.append(entry)
                if entry.size < 0:  # tarfile would step backwards, for ever.
                    raise ValueError("a file has a negative size")
            # tarfile takes a damaged header, or none, for the end. A file that is absent from UMB means zeros.
            if data[archive.offset : archive.offset + tarfile.BLOCKSIZE] != bytes(tarfile.BLOCKSIZE):
                raise ValueError("it is damaged or cut short")
    except (tarfile.TarError, ValueError, OverflowError, IndexError, RecursionError) as error:
        raise InputError(f"this is not a whole tar archive: {error}") from None
    return entries
