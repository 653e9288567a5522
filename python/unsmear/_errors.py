"""The exceptions, with Unsmear's messages."""

import re


class Error(ValueError):
    """A file, an array or a setting cannot be used. The message names the cause and the remedy."""


class MissingFileError(Error, FileNotFoundError):
    """A file that was named does not exist."""


def of_message(message: str) -> Error:
    """The messages name flags, such as --x-as, and here those are keywords."""
    text = re.sub(r"(?<![\w/.-])--([a-z][a-z-]*)( <[^>]*>)?", lambda flag: flag[1].replace("-", "_"), message)
    return MissingFileError(text) if "there is no such file" in message else Error(text)
