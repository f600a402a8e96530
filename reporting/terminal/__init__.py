"""Text for a terminal, in which users' text stays text."""

import re

# Control characters could move the cursor, and direction overrides could reorder a whole line.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def plain(text: str) -> str:
    """Show what a terminal would obey as an escape sequence, such as \\x1b."""
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
