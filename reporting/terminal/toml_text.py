"""Users' text in TOML that is printed for them to paste."""


def quoted(text: str) -> str:
    return '"' + escaped(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def escaped(text: str) -> str:
    """With nothing that could end a line or steer a terminal. Persian keeps its half-space."""

    def code(mark: str) -> str:
        return "\ufffd" if "\ud800" <= mark <= "\udfff" else f"\\U{ord(mark):08X}".replace("U0000", "u")

    return "".join(mark if mark.isprintable() or mark == "\u200c" else code(mark) for mark in text)
