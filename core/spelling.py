"""Comparing words that people spell in more than one way."""

from __future__ import annotations

import unicodedata


def without_accents(text: str) -> str:
    """Return a text with its letters bare."""
    if text.isascii():
        return text
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
