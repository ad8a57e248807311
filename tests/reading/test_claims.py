import pytest

from cosmos_extract.model.words import Font
from cosmos_extract.reading.symbols import UNKNOWN, claim_of, standard_text


@pytest.mark.parametrize(
    ("maths", "name", "code", "mapped", "expected"),
    [
        (True, "summationdisplay", 88, "X", "∑"),
        (True, "uniontext", 83, UNKNOWN, "⋃"),
        (True, "parenleftbig4", 3, UNKNOWN, "("),
        (True, "Rbbb", 82, UNKNOWN, "ℝ"),
        (True, "phi", 30, "φ", "ϕ"),
        (False, "phi", 3, "φ", "φ"),
        (True, "", 230, "\uf8eb", "⎛"),
        (True, "H11005", 2, "\x02", "="),
        (False, "onequarter", 188, "¼", "¼"),
        (False, "T_h", 2, "|", "Th"),
        (False, "fi", 2, "ﬁ", "fi"),
        (False, "endash", 133, "3", "–"),
        (True, "u1D45B", 8, "ý", "𝑛"),
        (False, "g17", 17, "\ue011", UNKNOWN),
    ],
)
def test_what_a_font_claims(maths, name, code, mapped, expected):
    assert claim_of(Font("Any", math=maths), name, code, mapped).text == expected


@pytest.mark.parametrize(
    ("font", "name", "code", "mapped", "expected"),
    [
        ("SymbolMT", "68", 68, "\uf061", "α"),
        ("SymbolMT", "114", 114, UNKNOWN, "±"),
        ("Symbol", "", 109, "m", "μ"),
        ("Wingdings-Regular", "", 252, "ü", "✓"),
        ("Wingdings", "", 251, "\uf0fb", "✗"),
        ("Wingdings2", "", 252, "ü", None),
        ("TimesMT-ExtraBold", "U", 85, "U", None),
    ],
)
def test_the_standard_symbol_fonts_have_fixed_encodings(font, name, code, mapped, expected):
    assert standard_text(Font(font), name, code, mapped) == expected
