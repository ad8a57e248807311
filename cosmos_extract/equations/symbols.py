"""LaTeX for Unicode's mathematical characters, and the classes of symbol that layout and spacing depend on."""

from __future__ import annotations

import unicodedata
from functools import lru_cache

from cosmos_extract.model.words import Font, Shape

UNKNOWN = "\ufffd"


def _commands(pairs: str) -> dict[str, str]:
    return {pair[0]: "\\" + pair[1:] for pair in pairs.split()}


GREEK = _commands("""
αalpha βbeta γgamma δdelta ϵepsilon εvarepsilon ɛvarepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa ϰvarkappa λlambda
μmu µmu νnu ξxi πpi ϖvarpi ρrho ϱvarrho σsigma ςvarsigma τtau υupsilon ϕphi φvarphi χchi ψpsi ωomega ΓGamma ΔDelta
∆Delta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ϒUpsilon ΦPhi ΨPsi ΩOmega \u2126Omega ℓell ℏhbar ħhbar
""")
RELATIONS = {sign: sign for sign in "=<>:"} | _commands("""
≤leq ≥geq ⩽leqslant ⩾geqslant ≦leqq ≧geqq ≠neq ≈approx ∼sim ~sim ≃simeq ≅cong ≡equiv ∝propto ≪ll ≫gg ∈in ∊in ∉notin ∋ni
⊂subset ⊆subseteq ⊃supset ⊇supseteq ⊊subsetneq ⊋supsetneq ⊈nsubseteq ⊏sqsubset ⊐sqsupset ⊑sqsubseteq ⊒sqsupseteq ≺prec
≻succ ⪯preceq ⪰succeq ≼preccurlyeq ≽succcurlyeq ≲lesssim ≳gtrsim ⪅lessapprox ⪆gtrapprox ≶lessgtr ≷gtrless ≍asymp
≐doteq ≜triangleq ≰nleq ≱ngeq ≮nless ≯ngtr ≁nsim ≇ncong ⪇lneq ⪈gneq ∤nmid ∦nparallel ⊥perp ⟂perp ⊢vdash ⊣dashv ⊨models
⊧models ⊩Vdash ⋈bowtie ⌣smile ⌢frown ⋔pitchfork ∴therefore ∵because →to ←leftarrow ↔leftrightarrow ⇒Rightarrow
⇐Leftarrow ⇔Leftrightarrow ⟶longrightarrow ⟵longleftarrow ⟷longleftrightarrow ⟹Longrightarrow ⟸Longleftarrow
⟺Longleftrightarrow ↦mapsto ⟼longmapsto ↪hookrightarrow ↩hookleftarrow ↑uparrow ↓downarrow ↕updownarrow ⇑Uparrow
⇓Downarrow ⇕Updownarrow ↗nearrow ↘searrow ↖nwarrow ↙swarrow ⇌rightleftharpoons ⇋leftrightharpoons ⇄rightleftarrows
⇆leftrightarrows ⇉rightrightarrows ↠twoheadrightarrow ⇝rightsquigarrow ↛nrightarrow ⇀rightharpoonup ⇁rightharpoondown
↼leftharpoonup ↽leftharpoondown ↾upharpoonright
""")
BINARY = {"+": "+", "−": "-"} | _commands("""
±pm ∓mp ×times ⋅cdot ·cdot ∙cdot ÷div ∘circ ◦circ ∗ast ⋆star •bullet ⊗otimes ⊕oplus ⊙odot ⊖ominus ⊘oslash ⊛circledast
⊞boxplus ⊟boxminus ⊠boxtimes ∪cup ∩cap ⊔sqcup ⊓sqcap ⊎uplus ∧wedge ∨vee ⋄diamond ≀wr ⨿amalg ⋉ltimes ⋊rtimes
▷triangleright ◁triangleleft ⊳triangleright ⊲triangleleft ◯bigcirc ∖setminus ⧵setminus \\setminus
""")
OPERATORS = _commands("""
∑sum ∏prod ∐coprod ∫int ∬iint ∭iiint ∮oint ⋃bigcup ⋂bigcap ⋀bigwedge ⋁bigvee ⨁bigoplus ⨂bigotimes ⨀bigodot ⨆bigsqcup
⨄biguplus
""")
OPENING = {"(": "(", "[": "["} | _commands("{{ ⟨langle ⌊lfloor ⌈lceil")
CLOSING = {")": ")", "]": "]"} | _commands("}} ⟩rangle ⌋rfloor ⌉rceil")
PUNCTUATION = frozenset(",.;")
BARS = {"|": "|", "‖": r"\|"}
ACCENTS = _commands("""
ˆhat ^hat \u0302hat ˜tilde \u0303tilde ¯bar ˉbar ‾bar \u0304bar \u0305bar ˙dot \u0307dot ¨ddot \u0308ddot \u20dbdddot
ˇcheck \u030ccheck ˘breve \u0306breve ´acute \u0301acute `grave \u0300grave ˚mathring \u030amathring \u20d7vec \u20d1vec
""")
_OTHERS = _commands("""
∂partial ∇nabla ∞infty ∅emptyset ⌀emptyset ℵaleph ℘wp ℜRe ℑIm ∀forall ∃exists ∄nexists ¬neg ∠angle ∡measuredangle
△triangle ▽bigtriangledown □square ■blacksquare ▪blacksquare ◊lozenge ⊤top ⊺intercal ′prime †dagger ‡ddagger …ldots
⋯cdots ⋮vdots ⋱ddots ♭flat ♮natural ♯sharp ♣clubsuit ♢diamondsuit ♡heartsuit ♠spadesuit ★bigstar ✓checkmark ıimath
ȷjmath √surd §S %% ## && $$ __
""") | {
    "≔": ":=", "≕": "=:", "″": r"\prime\prime", "‴": r"\prime\prime\prime", "⟦": r"[\![", "⟧": r"]\!]",
    "°": r"{}^{\circ}", "ð": r"\eth", "Å": r"\mathring{\mathrm{A}}", "\u212b": r"\mathring{\mathrm{A}}",
    "ƒ": "f", "⋰": r"\ddots",
}  # fmt: skip
LATEX = GREEK | RELATIONS | BINARY | OPERATORS | OPENING | CLOSING | BARS | _OTHERS
_SAME = str.maketrans(
    "-‐‑–—―‒◇*∣∥│⁄∕∶\u2329\u3008\u232a\u3009'’ʹΑΒΕΖΗΙΚΜΝΟΡΤΧο", "−−−−−−−⋄∗|‖|//:⟨⟨⟩⟩′′′ABEZHIKMNOPTXo"
)
FUNCTIONS = frozenset({
    "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "arcsin", "arccos", "arctan", "log",
    "ln", "lg", "exp", "arg", "dim", "ker", "deg", "hom", "lim", "min", "max", "sup", "inf", "det", "Pr", "gcd",
})  # fmt: skip
_ALPHABETS = (
    ("DOUBLE-STRUCK", "mathbb"), ("SCRIPT", "mathcal"), ("FRAKTUR", "mathfrak"), ("BLACK-LETTER", "mathfrak"),
    ("BOLD ITALIC", "boldsymbol"), ("BOLD", "mathbf"), ("SANS-SERIF", "mathsf"), ("MONOSPACE", "mathtt"),
)  # fmt: skip
_COMMAND_OF_STYLE = {
    "upright": "mathrm", "italic": "", "bold": "mathbf", "bold italic": "boldsymbol", "sans": "mathsf",
    "mono": "mathtt", "script": "mathcal", "blackboard": "mathbb", "fraktur": "mathfrak",
}  # fmt: skip


@lru_cache(maxsize=4096)
def plain(character: str) -> tuple[str, str | None]:
    """One spelling for characters that print alike, and the style if the character itself has one, as 𝐱 does."""
    if character not in LATEX and (parts := unicodedata.decomposition(character)).startswith("<font>"):
        name = unicodedata.name(character)
        style = next((style for word, style in _ALPHABETS if word in name), "")
        return chr(int(parts.split()[1], 16)).translate(_SAME), style
    return character.translate(_SAME), None


def alphabet(shape: Shape, font: Font) -> str:
    """The LaTeX alphabet of a glyph, as its outline shows or else as its font's flags say; empty for maths italic."""
    if shape.style == "script" and shape.text.islower():
        return ""  # LaTeX has no small calligraphic letters, and some italics look like them
    if shape.style:
        return _COMMAND_OF_STYLE[shape.style]
    if font.bold:
        return "boldsymbol" if font.italic else "mathbf"
    return "" if font.italic else "mathtt" if font.mono else "mathrm"


def latex_of(text: str) -> str | None:
    """LaTeX for a symbol or a word; None for a character that has no meaning in maths."""
    if text in LATEX:
        return LATEX[text]
    if (text.isascii() and text.isalnum()) or text in (",", ".", ";", "!", "?", "/", "@"):
        return text
    printable = text != UNKNOWN and not text.isascii() and unicodedata.category(text[0])[0] in "LNPS"
    return rf"\text{{{text}}}" if printable or text == '"' else None
