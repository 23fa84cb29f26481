"""Fonts for names in scripts that the figures' own font lacks, such as Japanese."""

import warnings
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

NO_FONT = (
    "No font on this machine has some letters of your names, so the figures show boxes in their place. "
    "Install a font for that script, such as Noto Sans CJK for Japanese, and run again into a new folder."
)


def silence_warnings() -> None:
    """Matplotlib warns of each letter, each time that it is drawn. `NO_FONT` says it once."""
    warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")


def lacking_letters(figure: Figure) -> frozenset[str]:
    """The letters of a drawn figure that the default font does not have."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    letters = {letter for text in figure.findobj(Text) for letter in text.get_text()}
    return frozenset(letter for letter in letters if letter.isprintable() and not font.get_char_index(ord(letter)))


def add_fallbacks(figure: Figure, letters: frozenset[str]) -> frozenset[str]:
    """Let the figure's text fall back on this machine's fonts. Returns the letters that none of them has."""
    families, lacking = _families_with(letters)
    for text in figure.findobj(Text):
        text.set_fontfamily([*text.get_fontfamily(), *families])
    return lacking


@cache
def _families_with(letters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    held = {}
    for path in font_manager.findSystemFonts():  # matplotlib's own list lacks any that were installed after it
        with suppress(OSError, RuntimeError):  # a damaged font
            font = FT2Font(path)
            if font.scalable and "LastResort" not in font.postscript_name:  # that one has a box for every letter
                held[path] = {letter for letter in letters if font.get_char_index(ord(letter))}
    families = []
    for path in sorted(held, key=lambda path: (-len(held[path]), "Sans" not in path, "Bold" in path, path)):
        if held[path] & letters:
            font_manager.fontManager.addfont(path)
            families.append(FT2Font(path).family_name)
            letters -= held[path]
    return families, letters
