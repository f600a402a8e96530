"""Find the parts of an xlsx or xlsb file, which is a zip of them."""

import posixpath
from zipfile import ZipFile

from readers.formats.markup import parse_xml


class Parts:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        # Excel minds neither letter case nor the direction of slashes, and so some programs do not.
        self._entries = {entry.filename.replace("\\", "/").lower(): entry for entry in archive.infolist()}
        self.main = next((path for _, kind, path in self._links("") if kind == "officeDocument"), "")
        self.main = self.main or "xl/workbook.xml"
        self._linked = self._links(self.main)

    def has(self, path: str) -> bool:
        return path.lower() in self._entries

    def read(self, path: str) -> bytes:
        return self._archive.read(self._entries[path.lower()])

    def of_kind(self, wanted: str) -> bytes | None:
        """The workbook's `styles` or `sharedStrings`."""
        usual = f"xl/{wanted}{posixpath.splitext(self.main)[1]}"
        path = next((path for _, kind, path in self._linked if kind == wanted), usual)
        return self.read(path) if self.has(path) else None

    def is_workbook(self) -> bool:
        return any(kind == "worksheet" for _, kind, _ in self._linked)

    def worksheet(self, key: str) -> str | None:
        """The path of the sheet that the workbook lists under this id, or None for a chart or a macro."""
        for linked, kind, path in self._linked:
            if linked == key:
                return path if kind == "worksheet" else None
        # Reading a part that is not there fails, so that the sheet is reported.
        return key or None

    def _links(self, part: str) -> list[tuple[str, str, str]]:
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        return [
            (
                link.get("Id", ""),
                link.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/"),
            )
            for link in (parse_xml(self.read(listing)) if self.has(listing) else ())
        ]
