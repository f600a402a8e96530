"""Take files out of gzip and zip, which are told by their content and not by their name."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import IO

from readers.advice import advised
from readers.formats.zip_names import name_of
from readers.limits import MEGABYTE, TAG_BYTES, Allowance, UnreadableError, too_large_unpacked
from schemas.configuration.profiles import Limits
from schemas.messages import Worded, coded

_GZIP = b"\x1f\x8b"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_MAX_DEPTH = 3
_SYSTEM_NAMES = frozenset({"thumbs.db", "ehthumbs.db", "desktop.ini", "__macosx", "$recycle.bin", "icon\r"})
_UNFINISHED = (".tmp", ".part", ".partial", ".crdownload", ".filepart", ".swp", "~")
# The last three are what zipfile raises for odd offsets, names and compression methods.
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OverflowError, ValueError, RuntimeError)


@dataclass(frozen=True)
class Member:
    """One file. `name` is its path inside a zip; `problem` says why `data` is empty."""

    name: str | None
    data: bytes
    modified: datetime | None = None
    problem: Worded | None = None


def is_passed_over(name: str) -> bool:
    """Whether a name, or a path relative to the inbox, is that of a hidden, lock or system file."""
    parts = [part for part in name.replace("\\", "/").lower().split("/") if part not in ("", ".", "..")]
    hidden = any(part.startswith((".", "~$")) or part in _SYSTEM_NAMES for part in parts)
    return hidden or name.lower().endswith(_UNFINISHED)


def unpack(path: Path, limits: Limits) -> Iterator[Member]:
    """The file itself or, one at a time, the files packed in it."""
    with path.open("rb", buffering=0) as stream:
        size = stream.seek(0, io.SEEK_END)
        unpacker = _Unpacker(limits, Allowance(size, limits, is_compressed=True))
        if _is_archive(stream):
            yield from unpacker.zip_members(stream, Member(None, b""), depth=1)
        elif size > limits.max_file_mb * MEGABYTE:
            cause = coded("file_too_large", n=limits.max_file_mb)
            yield _failed(Member(None, b""), advised(cause, coded("raise_limit", name="max_file_mb")))
        else:
            yield from unpacker.members(Member(None, stream.read()), depth=0)


def _is_archive(stream: IO[bytes]) -> bool:
    """Whether this is a zip and not an office document. A damaged zip counts, so that it is reported."""
    try:
        stream.seek(0)
        if stream.read(4) not in _ZIP:
            return False
        with zipfile.ZipFile(stream) as archive:
            names = set(archive.namelist())
        return "[Content_Types].xml" not in names and not {"mimetype", "content.xml"} <= names
    except _DAMAGE:
        return True
    finally:
        stream.seek(0)


def _is_disk_error(error: Exception) -> bool:
    # Decompressors report damage as an OSError without a number; a wild offset gives EINVAL.
    return isinstance(error, OSError) and error.errno not in (None, 22)


@dataclass
class _Unpacker:
    limits: Limits
    allowance: Allowance

    def members(self, member: Member, depth: int) -> Iterator[Member]:
        gzipped = member.data.startswith(_GZIP)
        if not gzipped and not (member.data.startswith(_ZIP) and _is_archive(io.BytesIO(member.data))):
            yield member
        elif depth >= _MAX_DEPTH:
            yield _failed(member, advised(coded("archives_too_deep", n=_MAX_DEPTH), coded("unpack_first")))
        elif gzipped:
            yield from self.members(
                self._read(gzip.GzipFile(fileobj=io.BytesIO(member.data)), member), depth + 1
            )
        else:
            yield from self.zip_members(io.BytesIO(member.data), member, depth + 1)

    def zip_members(self, stream: IO[bytes], parent: Member, depth: int) -> Iterator[Member]:
        try:
            archive = zipfile.ZipFile(stream)
        except _DAMAGE:
            yield _failed(parent, advised(coded("damaged_zip"), coded("copy_or_export")))
            return
        seen: Counter[str] = Counter()
        with archive:
            for entry in archive.infolist():
                name = name_of(entry)
                if name.endswith("/") or is_passed_over(name):
                    continue
                while (count := seen[name]) > 0:
                    seen[name] += 1
                    name += " (again)" * count if count < 10 else f" (again {count})"
                seen[name] += 1
                member = Member(f"{parent.name}/{name}" if parent.name else name, b"", _entry_time(entry))
                yield from self.members(self._read_entry(archive, entry, member), depth)
                if self.allowance.is_spent:
                    return

    def _read_entry(self, archive: zipfile.ZipFile, entry: zipfile.ZipInfo, member: Member) -> Member:
        if entry.flag_bits & 1:
            return _failed(member, advised(coded("file_has_password"), coded("pack_without_password")))
        if entry.file_size > self.limits.max_unpacked_mb * MEGABYTE:
            return _failed(member, too_large_unpacked(self.limits).reason)
        try:
            return self._read(archive.open(entry), member)
        except (OSError, *_DAMAGE) as error:
            return _damaged(member, error)

    def _read(self, packed: IO[bytes] | gzip.GzipFile, member: Member) -> Member:
        content = io.BytesIO()
        try:
            with packed:
                while chunk := packed.read(4 * MEGABYTE):
                    content.write(chunk)
                    self.allowance.take(self._cost(chunk), "archive_contents")
                    if content.tell() > self.limits.max_unpacked_mb * MEGABYTE:
                        return _failed(member, too_large_unpacked(self.limits).reason)
        except UnreadableError as refusal:
            return _failed(member, refusal.reason)
        except (OSError, *_DAMAGE) as error:
            return _damaged(member, error)
        return replace(member, data=content.getvalue())

    def _cost(self, chunk: bytes) -> int:
        """Short lines and tags cost more than their bytes. They are counted only where it may matter."""
        if not self.allowance.is_near(len(chunk) * TAG_BYTES):
            return len(chunk)
        return max(len(chunk), (chunk.count(b"\n") + chunk.count(b"<")) * TAG_BYTES)


def _damaged(member: Member, error: Exception) -> Member:
    if _is_disk_error(error):
        raise error
    return _failed(member, advised(coded("damaged_member", text=error), coded("copy_or_pack")))


def _failed(member: Member, problem: str) -> Member:
    return replace(member, data=b"", problem=Worded.of(problem))


def _entry_time(entry: zipfile.ZipInfo) -> datetime | None:
    try:
        return datetime(*entry.date_time)
    except ValueError:
        return None
