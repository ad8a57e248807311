"""Commands that people type but the MathML converter lacks, respelled in plain LaTeX: mhchem, siunitx and a few more.

Only the common forms are known. An unknown unit is left as it is, so that its formula does not parse.
"""

import re

_GROUP = r"\s*\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}"
_OPTIONS = r"(?:\[[^\[\]]*\])?"
_UNPRINTED = re.compile(r"(\\\\)|\\(?:nonumber|notag)(?![A-Za-z])|\\label\s*\{[^{}]*\}")
_LETTERS = {"AA": "Å", "aa": "å", "degree": "°", "textdegree": "°", "celsius": "°C", "permil": "‰", "textmu": "µ"}
_LETTER = re.compile(rf"(\\\\)|(\\text[a-z]*{_GROUP})|\\({'|'.join(_LETTERS)})(?![A-Za-z])")

_PREFIXES = {
    "femto": "f", "pico": "p", "nano": "n", "micro": "µ", "milli": "m", "centi": "c", "deci": "d", "hecto": "h",
    "kilo": "k", "mega": "M", "giga": "G", "tera": "T", "peta": "P",
}  # fmt: skip
_UNITS = {
    "metre": "m", "meter": "m", "gram": "g", "kilogram": "kg", "second": "s", "ampere": "A", "kelvin": "K",
    "mole": "mol", "candela": "cd", "hertz": "Hz", "newton": "N", "pascal": "Pa", "joule": "J", "watt": "W",
    "coulomb": "C", "volt": "V", "farad": "F", "ohm": "Ω", "siemens": "S", "weber": "Wb", "tesla": "T", "henry": "H",
    "lumen": "lm", "lux": "lx", "becquerel": "Bq", "gray": "Gy", "sievert": "Sv", "katal": "kat", "radian": "rad",
    "steradian": "sr", "degreeCelsius": "°C", "celsius": "°C", "degree": "°", "minute": "min", "hour": "h", "day": "d",
    "litre": "L", "liter": "L", "tonne": "t", "hectare": "ha", "bar": "bar", "angstrom": "Å", "electronvolt": "eV",
    "dalton": "Da", "decibel": "dB", "percent": r"\%",
}  # fmt: skip
_SHORT_UNITS = (
    "kg", "g", "mg", "km", "m", "cm", "mm", "nm", "s", "ms", "K", "mol", "mmol", "Hz", "N", "Pa", "kPa", "MPa", "GPa",
    "J", "kJ", "W", "kW", "V", "L", "mL", "eV",
)  # fmt: skip
_UNITS |= {short: short for short in _SHORT_UNITS}
_UNIT_PIECE = re.compile(
    r"\\(?:tothe|raiseto)\{[^{}]*\}|\\[A-Za-z]+|[_^](?:\{[^{}]*\}|-?\w)|[^\W\d_]+|\\.|[^\s.~]", re.DOTALL
)
_ARROWS = {
    "<=>": r"\rightleftharpoons ", "<->": r"\leftrightarrow ", "->": r"\rightarrow ", "<-": r"\leftarrow ",
    "+": "+", "=": "=", "^": r"\uparrow ", "v": r"\downarrow ",
}  # fmt: skip
_ARROW = r"<=>|<->|->|<-"
_SPECIES_PIECE = re.compile(
    r"(?P<plain>\\[A-Za-z]+|[_^]\{[^{}]*\}|_\w|\$[^$]*\$)"
    r"|\^(?P<raised>\d+[+-]?|[+-])"
    r"|(?P<charge>[+-])(?=$|\((?:aq|[slg])\)|[)\]])"
    r"|(?<=[A-Za-z)\]])(?P<count>\d+(?:\.\d+(?![\d.]*H2O))?)"
    r"|(?P<letters>[A-Za-z]+)"
    r"|(?P<dot>\*|(?<!\d)\.|\.(?=\d*H2O))"
)


def respell(latex: str) -> str:
    latex = _UNPRINTED.sub(lambda match: match[1] or " ", latex)
    latex = re.sub(rf"\\ce{_GROUP}", lambda match: f"{{{_chemistry(match[1])}}}", latex)
    latex = re.sub(
        rf"\\(?:SI|qty)range{_OPTIONS}{_GROUP * 3}",
        lambda match: rf"{{{_number(match[1])}\text{{–}}{_number(match[2])}\,{_unit(match[3])}}}",
        latex,
    )
    latex = re.sub(
        rf"\\(?:SI|qty){_OPTIONS}{_GROUP * 2}", lambda match: rf"{{{_number(match[1])}\,{_unit(match[2])}}}", latex
    )
    latex = re.sub(rf"\\(?:si|unit){_OPTIONS}{_GROUP}", lambda match: f"{{{_unit(match[1])}}}", latex)
    latex = re.sub(rf"\\num{_OPTIONS}{_GROUP}", lambda match: f"{{{_number(match[1])}}}", latex)
    return _LETTER.sub(_letter, latex)


def _letter(match: re.Match[str]) -> str:
    if match[2]:  # within text, the letter stands for itself
        return re.sub(rf"\\({'|'.join(_LETTERS)})(?![A-Za-z])(?:\{{\}})?", lambda each: _LETTERS[each[1]], match[2])
    return match[1] or rf"{{\text{{{_LETTERS[match[4]]}}}}}"


def _number(text: str) -> str:
    digits, *exponent = re.split(r"(?<![A-Za-z\\])[eE](?=[+-]?\d+$)", text.strip())
    if "+-" in digits:
        digits = digits.replace("+-", r"\pm ")
        digits = f"({digits})" if exponent else digits
    if not exponent:
        return digits
    return digits + (r"\times " if digits.strip("+-") else "") + f"10^{{{exponent[0].removeprefix('+')}}}"


def _unit(text: str) -> str:
    factors: list[tuple[str, str, str]] = []  # each unit, the sign of its power, and the power
    prefix = sign = power = ""
    for piece in _UNIT_PIECE.findall(text):
        name, _, argument = piece[1:].rstrip("}").partition("{") if piece[0] == "\\" else ("", "", "")
        if name == "per":
            sign = "-"
        elif name in ("square", "cubic", "raiseto"):
            power = argument or ("2" if name == "square" else "3")
        elif name in ("squared", "cubed", "tothe") and factors:
            factors[-1] = (*factors[-1][:2], argument or ("2" if name == "squared" else "3"))
        elif name in _PREFIXES:
            prefix = _PREFIXES[name]
        elif piece[0] in "_^" and factors:
            factors[-1] = (f"{factors[-1][0]}{piece[0]}{{{piece[1:]}}}", *factors[-1][1:])
        else:
            symbol = prefix + _UNITS.get(name, piece)
            factors.append((symbol if "\\" in symbol else rf"\text{{{symbol}}}", sign, power))
            prefix = sign = power = ""
    if prefix or sign or power:
        raise ValueError(f"{text} ends without a unit")
    powers = [f"{sign}{power or '1'}".removeprefix("--") if sign else power for _, sign, power in factors]
    return r"\,".join(f"{{{unit}}}^{{{n}}}" if n else unit for (unit, _, _), n in zip(factors, powers, strict=True))


def _chemistry(text: str) -> str:
    pieces = []
    for arrow, above, below, word in re.findall(
        rf"({_ARROW})(?:\[([^\[\]]*)\])?(?:\[([^\[\]]*)\])?|((?:\$[^$]*\$|(?!{_ARROW})\S)+)", text
    ):
        piece = _ARROWS.get(arrow or word) or _SPECIES_PIECE.sub(_species_piece, word)
        piece = rf"\overset{{{_chemistry(above)}}}{{{piece}}}" if above else piece
        pieces.append(rf"\underset{{{_chemistry(below)}}}{{{piece}}}" if below else piece)
    return r"\,".join(f"{{}}{piece}" if piece[0] in "_^" else piece for piece in pieces)


def _species_piece(match: re.Match[str]) -> str:
    text = match[match.lastgroup or 0]
    match match.lastgroup:
        case "raised" | "charge":
            return f"^{{{text}}}"
        case "count":
            return f"_{{{text}}}"
        case "letters":
            return rf"\text{{{text}}}"
        case "dot":
            return r"\cdot "
    return text.strip("$") + " "
