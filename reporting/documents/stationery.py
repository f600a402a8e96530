"""What all documents share: the letterhead, the number, the foot of each page and the places to sign."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from reporting.documents.revisions import Issue, Statement
from reporting.layout.blocks import Field, Frame, Letterhead, Picture, Signatures
from reporting.layout.text import Text, joined, styled
from reporting.locales import SOURCE_LANGUAGE
from reporting.locales.figures import in_both_calendars
from reporting.locales.speech import DIGITS, phrase, say, spoken, translated
from schemas.configuration.errors import ConfigError
from schemas.configuration.reports import Laboratory, LaboratoryTexts
from schemas.configuration.settings import Config

_LARGEST_LOGO_BYTES = 2_000_000
_PAGE_COUNT = phrase("Page {page} of {pages}")


@dataclass(frozen=True)
class Stationery:
    language: str = SOURCE_LANGUAGE
    laboratory: Laboratory = field(default_factory=Laboratory)
    logo: Picture | None = None
    # Titles of a register's other columns, to print with the sample.
    sample_columns: Sequence[str] = ()

    @classmethod
    def of(cls, config: Config, language: str | None = None) -> "Stationery":
        logo = config.laboratory.logo
        return cls(
            language or config.report.language,
            config.laboratory,
            _logo(config.beside(logo)) if logo else None,
            config.report.sample_columns,
        )

    def frame(
        self, title: Text, subject: Text, issue: Issue | None = None, *, is_draft: bool = False
    ) -> Frame:
        made_at = (issue.issued_at if issue else datetime.datetime.now(datetime.UTC)).astimezone()
        fields = [Field(say("Date of issue") if issue else say("Date"), in_both_calendars(made_at))]
        footer: list[Text] = [self._lab.name or "", joined([title, subject])]
        if issue:
            number, revision = str(issue.number), str(issue.revision)
            fields[:0] = Field(say("Number"), styled("strong", number)), Field(say("Revision"), revision)
            footer.append(say("No. {number}, revision {revision}", number=number, revision=revision))
        return Frame(
            language=spoken().code,
            direction=spoken().direction,
            digits=translated(DIGITS),
            made_at=made_at,
            letterhead=self._letterhead(),
            fields=fields,
            footer=joined(footer, " · "),
            stamp=say("DRAFT") if is_draft else "",
            page_count=translated(_PAGE_COUNT),
            ending=say("End of the document. Made by Assayline {version}.", version=_version()),
        )

    def signatures(self, worker: Text, names: Sequence[str], approved_by: Sequence[str] = ()) -> Signatures:
        """First whoever did the work, and then those who approved it or are to."""
        unnamed, approver = styled("muted", say("name and signature")), say("Approved by")
        approvers = [Field(approver, joined(approved_by, " / "))] * bool(approved_by)
        signatories = [Field(each.role or approver, each.name or unnamed) for each in self._lab.signatories]
        others = [*approvers, *signatories]
        if not signatories:
            others = [*(approvers or [Field(approver, unnamed)]), Field(say("Place and date"), "")]
        return Signatures([Field(worker, joined(names, " / ") if names else unnamed), *others])

    def statement(self) -> Statement:
        """The same in every language."""
        told = {
            code: self.laboratory.in_language(code).model_dump(exclude={"logo"}, exclude_defaults=True)
            for code in (SOURCE_LANGUAGE, *self.laboratory.languages)
        }
        return Statement.part("laboratory", told if self.laboratory.languages else told[SOURCE_LANGUAGE])

    @property
    def _lab(self) -> LaboratoryTexts:
        return self.laboratory.in_language(self.language)

    def _letterhead(self) -> Letterhead | None:
        lab = self._lab
        texts = [*lab.address, *lab.contact, *lab.accreditation]
        return Letterhead(lab.name or "", texts, self.logo) if lab.name or texts or self.logo else None


@cache
def _version() -> str:
    return version("assayline")


def _logo(path: Path) -> Picture:
    def refusal(words: str) -> ConfigError:
        return ConfigError(f"logo in [laboratory]: {path} {words}")

    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_LOGO_BYTES + 1)
    except OSError as error:
        raise refusal(f"cannot be read: {error.strerror}") from error
    if len(content) > _LARGEST_LOGO_BYTES:
        raise refusal(f"is larger than {_LARGEST_LOGO_BYTES // 10**6} MB, and every report would carry it")
    kind: Literal["png", "jpg", "svg"]
    if content.startswith(b"\x89PNG"):
        kind = "png"
    elif content.startswith(b"\xff\xd8\xff"):
        kind = "jpg"
    elif b"<svg" in content:
        kind = "svg"
    else:
        raise refusal("is not a PNG, JPEG or SVG picture")
    from reporting.layout.pdf import fault_of

    picture = Picture(content, kind)
    if fault := fault_of(picture):
        raise refusal(f"is damaged: {fault}")
    return picture
