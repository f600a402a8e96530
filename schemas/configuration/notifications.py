"""`[notify]`. Its addresses may hold passwords, so no message shows one and the database keeps none."""

import re
import tomllib
from collections.abc import Iterator
from typing import Annotated

from pydantic import PlainValidator

from schemas.configuration.tables import Table, refusal

FROM_ENVIRONMENT = "env:"
_HIDDEN = "://…"
# An address in quotes, or to the end of its line if it has none, as in a comment.
_ADDRESS = re.compile(r""""\w+://(?:[^"\\\n]|\\.)*"|'\w+://[^'\n]*'|(?<=[#\s])\w+://[^\n]*""")


def _urls(given: object) -> tuple[str, ...]:
    urls = given if isinstance(given, list | tuple) else [given]
    for place, url in enumerate(urls, start=1):
        if not isinstance(url, str) or not re.fullmatch(rf"\w+://.+|{FROM_ENVIRONMENT}\w+", url):
            raise refusal(
                f"entry {place} of <key> in <table> must be an Apprise URL such as "
                '"mailtos://…", or "env:NAME" to take one from the environment'
            )
    return tuple(map(str, urls))


class Notify(Table):
    urls: Annotated[tuple[str, ...], PlainValidator(_urls)] = ()

    def __repr_args__(self) -> Iterator[tuple[str, object]]:
        yield "urls", len(self.urls)


def without_secrets(text: str) -> str | None:
    """A configuration with each address cut after its scheme. None if one is written so that it cannot be.

    An address that another table has too, such as the lab's web site, stays.

    >>> print(without_secrets('[notify]\\nurls = ["mailtos://me:secret@example.org", "env:MAIL"]'))
    [notify]
    urls = ["mailtos://…", "env:MAIL"]
    """
    if "://" not in text and "notify" not in text:
        return text
    others = repr(tomllib.loads(text) | {"notify": None})

    def cut(found: re.Match[str]) -> str:
        address = found[0]
        quote = address[0] if address[0] in "\"'" else ""
        is_public = address.strip(quote).partition('"')[0].strip() in others
        return address if is_public else address.partition("://")[0] + _HIDDEN + quote

    shown = _ADDRESS.sub(cut, text)
    try:
        left = _urls(tomllib.loads(shown).get("notify", {}).get("urls", ()))
    except tomllib.TOMLDecodeError:
        return None
    return shown if all(url.endswith(_HIDDEN) or url.startswith(FROM_ENVIRONMENT) for url in left) else None
