"""Bytes to text: the one place that decodes users' files."""

from pathlib import Path

from mcfatigue.errors import InputError


def read_text(path: Path) -> str:
    try:
        return path.read_text("utf-8-sig")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
