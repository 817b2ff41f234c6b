"""Users' text, made fit to show."""


def printable(text: str) -> str:
    """Spell out the characters that are invisible or that steer a display."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
