"""Names in any script. matplotlib draws a box for each letter that its own font lacks."""

import functools

from matplotlib import font_manager
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text

_OWN_FONT = "DejaVu Sans"


def make_legible(figure: Figure) -> None:
    """Draw such a letter in an installed font that has it, or else as its Unicode number."""
    # An axis writes its labels afresh for each drawing, so it needs to be told as well.
    for axis in figure.findobj(Axis):
        labels = [label.get_text() for label in axis.get_majorticklabels()]
        if labels != list(map(_drawable, labels)):
            axis.set_ticks(axis.get_majorticklocs(), list(map(_drawable, labels)))
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set_text(_drawable(text.get_text()))
            needed = {_font_with(letter) for letter in text.get_text()}
            added = needed - {_OWN_FONT, *text.get_fontfamily()}
            text.set_fontfamily([*text.get_fontfamily(), *sorted(added)])


def _drawable(text: str) -> str:
    return "".join(letter if _font_with(letter) else f"[{ord(letter):X}]" for letter in text)


@functools.cache
def _font_with(letter: str) -> str:
    """The name of a font that has this letter, or nothing."""
    if letter.isascii():
        return _OWN_FONT
    upright = [font for font in font_manager.fontManager.ttflist if font.style == "normal"]
    for font in sorted(upright, key=lambda font: (font.name != _OWN_FONT, font.name)):
        # A font of last resort claims every letter, and draws boxes.
        is_real = "lastresort" not in font.name.lower().replace(" ", "")
        if is_real and font_manager.get_font(font.fname).get_char_index(ord(letter)):
            return font.name
    return ""
