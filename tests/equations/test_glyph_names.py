import pytest

from cosmos_extract.reading.symbols import UNKNOWN, glyph_text


@pytest.mark.parametrize(
    ("font", "name", "code", "mapped", "expected"),
    [
        ("CMEX10", "summationdisplay", 88, "X", "∑"),
        ("CMEX10", "uniontext", 83, UNKNOWN, "⋃"),
        ("Kp--M-Ex-Regular", "parenleftbig4", 3, UNKNOWN, "("),
        ("Kp--M-Sy-Regular", "Rbbb", 82, UNKNOWN, "ℝ"),
        ("CMMI10", "phi", 30, "φ", "ϕ"),
        ("MinionPro-It", "phi", 3, "φ", "φ"),
        ("CMSY10", "a50", 50, "2", "∈"),
        ("SymbolMT", "68", 68, "\uf061", "α"),
        ("SymbolMT", "114", 114, UNKNOWN, "±"),
        ("Symbol", "", 230, "\uf8eb", "⎛"),
        ("MT-Extra", "79", 108, "\uf06c", "ℓ"),
        ("AdvP4C4E74", "onequarter", 188, "¼", "="),
        ("AbcdefAdvP4C4E74", "C0", 3, UNKNOWN, "−"),
        ("MathematicalPi-One", "H11005", 2, "\x02", "="),
        ("Times-Roman", "onequarter", 188, "¼", "¼"),
        ("AdvPSMP13", "l", 108, "l", "μ"),
        ("AdvTir_symb", "nine", 57, "9", "×"),
        ("MinionPro-Regular", "T_h", 2, "|", "Th"),
        ("Times-Roman", "fi", 2, "ﬁ", "fi"),
        ("MinionPro-Regular", "endash", 133, "3", "–"),
        ("MinionMath-Regular", "u1D45B", 8, "ý", "𝑛"),
        ("Unknown", "g17", 17, "\ue011", UNKNOWN),
    ],
)
def test_a_glyph_s_meaning(font, name, code, mapped, expected):
    assert glyph_text(font, name, code, mapped) == expected
