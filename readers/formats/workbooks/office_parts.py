"""Find the parts of an xlsx or xlsb file, which is a zip of them."""

import posixpath
from zipfile import ZipFile, ZipInfo

from readers.formats.markup import parse_xml
from readers.limits import Allowance


def unpacked(archive: ZipFile, entry: ZipInfo, allowance: Allowance) -> bytes:
    allowance.take(entry.file_size)
    # Asked for no length, zipfile unpacks all of an entry that understates its size.
    with archive.open(entry) as stream:
        return stream.read(entry.file_size + 1)


class Parts:
    def __init__(self, archive: ZipFile, allowance: Allowance) -> None:
        self._archive, self.allowance = archive, allowance
        # Excel minds neither letter case nor the direction of slashes, and so some programs do not.
        self._entries = {entry.filename.replace("\\", "/").lower(): entry for entry in archive.infolist()}
        self.main = next((path for kind, path in self._links("").values() if kind == "officeDocument"), "")
        self.main = self.main or "xl/workbook.xml"
        self._linked = self._links(self.main)

    def has(self, path: str) -> bool:
        return path.lower() in self._entries

    def read(self, path: str) -> bytes:
        return unpacked(self._archive, self._entries[path.lower()], self.allowance)

    def of_kind(self, wanted: str) -> bytes | None:
        """The workbook's `styles` or `sharedStrings`."""
        usual = f"xl/{wanted}{posixpath.splitext(self.main)[1]}"
        path = next((path for kind, path in self._linked.values() if kind == wanted), usual)
        return self.read(path) if self.has(path) else None

    def is_workbook(self) -> bool:
        return any(kind == "worksheet" for kind, _ in self._linked.values())

    def worksheet(self, key: str) -> str | None:
        """The path of the sheet that the workbook lists under this id, or None for a chart or a macro."""
        # Reading a part that is not there fails, so that the sheet is reported.
        kind, path = self._linked.get(key, ("worksheet", key))
        return path if path and kind == "worksheet" else None

    def tables_of(self, sheet: str) -> list[bytes]:
        """The ranges of a sheet that are formatted as tables, each of which may have a filter."""
        paths = {path for kind, path in self._links(sheet).values() if kind == "table"}
        return [self.read(path) for path in paths if self.has(path)]

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and the path of each part that this one points to."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        return {
            link.get("Id", ""): (
                link.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/"),
            )
            for link in (parse_xml(self.read(listing), self.allowance) if self.has(listing) else ())
        }
