"""Turns a label into strokes that can be raised on a cage's plate."""

import textwrap
import unicodedata

import numpy as np
from manifold3d import CrossSection, OpType

# Each glyph is a list of polylines. A point is two digits: x from 0 to 4, then y from 0 to 6.
GLYPHS = {
    "A": "0004264440 0242",
    "B": "00063645443303 3342413000",
    "C": "4536160501103041",
    "D": "00062644422000",
    "E": "46060040 0333",
    "F": "460600 0333",
    "G": "45361605011030414323",
    "H": "0006 4046 0343",
    "I": "1636 2620 1030",
    "J": "4641301001",
    "K": "0006 461340 0313",
    "L": "060040",
    "M": "0006234640",
    "N": "00064046",
    "O": "100105163645413010",
    "P": "00063645443303",
    "Q": "100105163645413010 2240",
    "R": "00063645443303 2340",
    "S": "453616050413334241301001",
    "T": "0646 2620",
    "U": "060110304146",
    "V": "062046",
    "W": "0600234046",
    "X": "0046 0640",
    "Y": "062346 2320",
    "Z": "06460040",
    "0": "100105163645413010 0145",
    "1": "152620 1030",
    "2": "05163645440040",
    "3": "05163645443323 334241301001",
    "4": "3036024222",
    "5": "460604344341301001",
    "6": "36160501103041423303",
    "7": "064610",
    "8": "13040516364544331302011030414233",
    "9": "10304145361605041343",
    "-": "1333",
    "#": "1115 3135 0242 0444",
    " ": "",
}
STROKE = 1.1  # The width of a stroke, in the glyphs' coordinates.
CELL = np.array([6.4, 8.6])  # The width and the height that one character takes, with its spacing.
LONGEST_WORD = 10  # Longer words may be broken across lines.
SPELT_OUT = str.maketrans({"Æ": "AE", "Ø": "O", "Œ": "OE", "Ł": "L", "Đ": "D", "Þ": "TH", "'": ""})


def lettered(text: str) -> str:
    """Return the text in capitals without accents. Characters that have no glyph become spaces."""
    letters = unicodedata.normalize("NFKD", text.upper().translate(SPELT_OUT))
    kept = (c if c in GLYPHS else " " for c in letters if not unicodedata.combining(c))
    return " ".join("".join(kept).split())


def wrapped(label: str, width: float) -> list[str]:
    """Break a label into lines of this width. A line is made wider rather than break a short word."""
    longest = min(max(map(len, label.split())), LONGEST_WORD)
    return textwrap.wrap(label, max(int(width / CELL[0]), longest))


def outline(lines: list[str]) -> CrossSection:
    """Return the outline of these lines of text. The cell of the last line's first character is at (0, 0)."""
    dot, strokes = CrossSection.circle(STROKE / 2, 8), []
    for row, line in enumerate(reversed(lines)):
        for column, character in enumerate(line):
            corner = CELL * (column, row) + (CELL - (4, 6)) / 2
            for polyline in GLYPHS[character].split():
                points = np.array(list(polyline), dtype=float).reshape(-1, 2) + corner
                dots = [dot.translate(point) for point in points.tolist()]
                strokes += [CrossSection.batch_hull(dots[k : k + 2]) for k in range(len(dots) - 1)]
    return CrossSection.batch_boolean(strokes, OpType.Add).simplify(STROKE / 100)
