"""Turn an author's LaTeX into the decoder's tokens, and into TeX that prints each token in its own colour.

The colours tell which ink belongs to which token, and that is what teaches the decoder where to attend.
"""

from __future__ import annotations

import random
import re
import string
from dataclasses import dataclass

from cosmos_extract.equations.picture.tokens import ACCENTS, CLOSE, GROUPS, INKLESS


def _commands(names: str) -> list[str]:
    return ["\\" + name for name in names.split()]


LETTERS = list(string.ascii_letters)
GREEK = _commands(
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi varpi rho varrho "
    "sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega "
    "ell hbar partial nabla infty emptyset aleph wp Re Im forall exists neg angle triangle square top perp"
)
BINARY = [*"+-/", *_commands("pm mp times cdot div circ ast star bullet otimes oplus odot ominus cup cap wedge vee")]
RELATIONS = _commands(
    "leq geq neq approx sim simeq cong equiv propto ll gg in notin ni subset subseteq supset supseteq prec succ preceq "
    "succeq lesssim gtrsim to leftarrow leftrightarrow Rightarrow Leftarrow Leftrightarrow mapsto uparrow downarrow "
    "rightleftharpoons hookrightarrow vdash models triangleq doteq"
) + list("=<>:")
BIG = _commands("sum prod int oint bigcup bigcap bigoplus bigotimes bigwedge bigvee")
OTHERS = _commands(
    "{ } | langle rangle lfloor rfloor lceil rceil backslash prime dagger ldots cdots vdots ddots % # sqcup diamond"
) + list("()[]|,.;!?")
FAMILIES = (LETTERS, list(string.digits), GREEK, BINARY, RELATIONS, BIG)
SYMBOLS = frozenset(symbol for family in (*FAMILIES, OTHERS) for symbol in family)
VOCABULARY = sorted(SYMBOLS | INKLESS | set(GROUPS))
# Other spellings, or near variants, of a token. They are printed as the author wrote them.
_ALIASES = r"""
\le→\leq \ge→\geq \leqslant→\leq \geqslant→\geq \ne→\neq \rightarrow→\to \longrightarrow→\to \gets→\leftarrow
\longleftarrow→\leftarrow \implies→\Rightarrow \Longrightarrow→\Rightarrow \iff→\Leftrightarrow *→\ast \mid→|
\Longleftrightarrow→\Leftrightarrow \longleftrightarrow→\leftrightarrow \longmapsto→\mapsto \vert→| \lvert→| \rvert→|
\Vert→\| \lVert→\| \rVert→\| \parallel→\| \lbrace→\{ \rbrace→\} \lbrack→[ \rbrack→] \colon→: \dag→\dagger
\setminus→\backslash \bot→\perp \land→\wedge \lor→\vee \lnot→\neg \varnothing→\emptyset \Box→\square \varkappa→\kappa
\intercal→\top \cdotp→\cdot \widehat→\hat \widetilde→\tilde \overrightarrow→\vec
"""
ALIASES = dict(pair.split("→") for pair in _ALIASES.split())
REWRITES = [
    (r"\.\s*\.\s*\.|\\dots[co]?(?![a-z])", r"\\ldots "),
    (r"\\dotsb|(?:\\cdot\s*){3}", r"\\cdots "),
    (r"\\coloneqq", ":="),
    (r"\\not\s*=", r"\\neq "),
    (r"\\not\s*\\in(?![a-z])", r"\\notin "),
    (r"\\iint", r"\\int\\!\\!\\!\\int "),
    (r"\\hspace\*?\s*\{\s*-[^{}]*\}|\\(?:nonumber|tiny|hline|boldmath)", " "),
    (r"\\hspace\*?\s*\{[^{}]*\}", r"\\;"),
    (r"\\ket\s*\{([^{}]*)\}", r"|\1\\rangle "),
    (r"\\bra\s*\{([^{}]*)\}", r"\\langle \1|"),
    (r"\{([^{}]*)\\over(?![a-z])([^{}]*)\}", r"\\frac{\1}{\2}"),
    (r"\{([^{}]*)\\choose([^{}]*)\}", r"\\binom{\1}{\2}"),
    (r"('+)\s*\^\s*\{", lambda m: "^{" + r"\prime " * len(m[1])),
    (r"('+)\s*\^\s*(\\[a-zA-Z]+|\w)", lambda m: "^{" + r"\prime " * len(m[1]) + m[2] + "}"),
    (r"\^\s*\{\s*('+)\s*\}|('+)", lambda m: "^{" + r"\prime " * len(m[1] or m[2]) + "}"),
    (r"\\\\\s*\[[^\]]*\]", r"\\\\"),
]
TEXT = _commands("text textrm mbox hbox textup textnormal")
FONTS = {
    **{f"\\{name}": name for name in ("mathrm", "mathbf", "boldsymbol", "mathcal", "mathbb", "mathfrak")},
    **{f"\\{name}": name for name in ("mathscr", "mathsf", "mathit", "mathtt")},
    **dict.fromkeys(TEXT, "mathrm"),
    **{r"\bm": "boldsymbol", r"\pmb": "boldsymbol", r"\textbf": "mathbf", r"\textit": "mathit", r"\emph": "mathit"},
    r"\textsf": "mathsf",
}
SWITCHES = {r"\rm": "mathrm", r"\bf": "mathbf", r"\cal": "mathcal", r"\it": "mathit", r"\sf": "mathsf"}
STYLE_OF_FONT = {"mathscr": "mathcal", "mathsf": "mathrm", "mathtt": "mathrm", "mathit": ""}
FUNCTIONS = _commands("sin cos tan cot sec csc sinh cosh tanh coth arcsin arccos arctan log ln exp arg dim ker deg")
LIMITS = _commands("lim min max sup inf det Pr limsup liminf gcd")
SPACES = {"\\,", "\\;", "\\:", "\\!", "\\ ", "~", r"\enspace", r"\thinspace"}
KEPT = _commands("displaystyle textstyle scriptstyle scriptscriptstyle")
FENCES = {"pmatrix": "()", "bmatrix": "[]", "vmatrix": "||", "Bmatrix": (r"\{", r"\}"), "cases": (r"\{", ".")}
LINES = {"aligned": "aligned", "split": "aligned", "align": "aligned", "align*": "aligned", "gathered": "gathered"}
COLOUR_STEPS = 16
SWAP_RATE = 0.04


class UnsupportedError(ValueError):
    """The formula uses something that the model's language lacks."""


@dataclass(frozen=True)
class TypesetToken:
    text: str
    style: str = ""
    colour: int = -1


def typeset(latex: str, rng: random.Random) -> tuple[str, list[TypesetToken]]:
    """Coloured TeX and its tokens. A few symbols are swapped at random, so that rare ones are seen too."""
    for pattern, replacement in REWRITES:
        latex = re.sub(pattern, replacement, latex)  # type: ignore[call-overload]
    writer = _Writer(re.findall(r"\\(?:begin|end)\s*\{[^}]*\}|\\[a-zA-Z]+\*?\s*|\\.|\s+|.", latex), rng)
    tex = writer.row("")
    if writer.peek():
        raise UnsupportedError(writer.peek())
    return tex, writer.tokens


class _Writer:
    """A recursive descent over TeX's tokens. Each method returns TeX and appends to `tokens`."""

    def __init__(self, source: list[str], rng: random.Random) -> None:
        self.source = [part if part == "\\ " else part.strip() or " " for part in reversed(source)]
        self.rng = rng
        self.tokens: list[TypesetToken] = []
        self.colours = 0
        self.in_text = False

    def peek(self) -> str:
        while self.source and self.source[-1] == " " and not self.in_text:
            self.source.pop()
        return self.source[-1] if self.source else ""

    def take(self, expected: str = "") -> str:
        if not self.peek() or (expected and self.peek() != expected):
            raise UnsupportedError(f"expected {expected or 'more'}")
        return self.source.pop()

    def ink(self, text: str, style: str = "") -> str:
        """Record a printed token, and return the command that selects its colour."""
        green, blue = divmod(self.colours, COLOUR_STEPS)
        if green >= COLOUR_STEPS:
            raise UnsupportedError("too long")
        self.tokens.append(TypesetToken(text, style, self.colours))
        self.colours += 1
        colour = f"0 {green / COLOUR_STEPS:.3f} {blue / COLOUR_STEPS:.3f}"
        return rf"\pdfliteral direct{{{colour} rg {colour} RG}}"

    def mark(self, text: str) -> None:
        self.tokens.append(TypesetToken(text))

    def row(self, font: str, until: str = "}") -> str:
        tex = ""
        while (head := self.peek()) not in ("", "}", until, "&", r"\\", r"\right") and not head.startswith(r"\end"):
            if head in SWITCHES:
                font = SWITCHES[self.take()]
            else:
                tex += self.scripts("{}" if head in "^_" else self.atom(font), font)
        return tex

    def scripts(self, base: str, font: str) -> str:
        """Scripts in one order, below then above. TeX draws an upper limit before its operator."""
        if self.peek() in (r"\limits", r"\nolimits"):
            base += self.take() + " "
        found: dict[str, tuple[str, list[TypesetToken]]] = {}
        while (sign := self.peek()) in ("^", "_") and sign not in found:
            self.take()
            start = len(self.tokens)
            tex = self.atom(font)
            found[sign] = tex, self.tokens[start:]
            del self.tokens[start:]
        own_colour = re.match(r"\\pdfliteral direct\{.*?\}", base)
        for sign, (tex, tokens) in sorted(found.items(), reverse=True):
            if tokens:
                self.tokens += [TypesetToken(sign), *tokens, TypesetToken(CLOSE)]
                base += f"{sign}{{{tex}{own_colour[0] if own_colour else ''}}}"
        return base

    def group(self, font: str) -> str:
        tex = self.atom(font)
        self.mark(CLOSE)
        return tex

    def atom(self, font: str) -> str:
        head = self.take()
        name = ALIASES.get(head, head)
        if head == "{":
            tex = self.row(font)
            self.take("}")
            return f"{{{tex}}}"
        if name in SYMBOLS:
            return self.symbol(head, font)
        if name in ACCENTS:
            return self.accent(head, name, font)
        if head in FONTS:
            outer, self.in_text = self.in_text, head.startswith(r"\text") or head in TEXT
            tex = self.atom(FONTS[head])
            self.in_text = outer
            return tex
        if head == " ":
            self.mark("\\ ")
            return "\\ "
        if head in (r"\quad", r"\qquad") and self.tokens and self.tokens[-1].text != r"\quad" and self.peek():
            self.mark(r"\quad")
        if head in SPACES or head in KEPT or head in (r"\quad", r"\qquad"):
            return head + " "
        return self.operator(head, font)

    def symbol(self, head: str, font: str) -> str:
        if not self.in_text and self.peek() not in (r"\limits", r"\nolimits") and self.rng.random() < SWAP_RATE:
            head = next((self.rng.choice(family) for family in FAMILIES if head in family), head)
        if font in ("mathcal", "mathscr", "mathbb") and head in LETTERS:
            head = head.upper()
        styled = font and (head in LETTERS or (font == "boldsymbol" and head in GREEK))
        style = STYLE_OF_FONT.get(font, font) if styled else ""
        return self.ink(ALIASES.get(head, head), style) + (rf"\{font}{{{head}}}" if styled else head + " ")

    def accent(self, head: str, name: str, font: str) -> str:
        colour = self.ink(name)
        start = len(self.tokens)
        body = self.group(font)
        if len(self.tokens) == start + 2 and "under" not in name and "over" not in name:
            # A colour change would hide the letter's slant from TeX, so accent and letter share one colour.
            self.tokens[start] = TypesetToken(
                self.tokens[start].text, self.tokens[start].style, self.tokens[start - 1].colour
            )
            return colour + head + "{" + re.sub(r"\\pdfliteral direct\{.*?\}", "", body) + "}"
        return f"{colour}{head}{{{body}{colour}}}"

    def operator(self, head: str, font: str) -> str:
        if head in FUNCTIONS or head in LIMITS:
            letters = "".join(self.ink(letter, "mathrm") + rf"\mathrm{{{letter}}}" for letter in head[1:])
            return rf"\mathop{{{letters}}}" + (r"\nolimits " if head in FUNCTIONS else "")
        if head in (r"\operatorname", r"\operatorname*", r"\mathop"):
            name = self.atom(font if head == r"\mathop" else "mathrm")
            return rf"\mathop{{{name}}}" + (r"\nolimits " if head == r"\operatorname" else "")
        if head in (r"\underset", r"\overset", r"\stackrel"):
            start = len(self.tokens)
            self.mark("_" if head == r"\underset" else "^")
            script, middle = self.group(font), len(self.tokens)
            base = self.atom(font)
            self.tokens[start:] = self.tokens[middle:] + self.tokens[start:middle]
            return f"{head}{{{script}}}{{{base}}}"
        if re.fullmatch(r"\\[bB]igg?[lrm]?", head):
            return self.delimiter(head)
        if head == r"\left":
            tex = self.delimiter(head) + self.row(font)
            return tex + self.delimiter(self.take(r"\right"))
        return self.structure(head, font)

    def delimiter(self, size: str, sign: str = "") -> str:
        sign = sign or self.take()
        name = {"<": r"\langle", ">": r"\rangle"}.get(sign) or ALIASES.get(sign, sign)
        if name not in OTHERS and name != "/":
            raise UnsupportedError(sign)
        return f"{'' if sign == '.' else self.ink(name)}{size}{sign} "

    def structure(self, head: str, font: str) -> str:
        if head in (r"\frac", r"\dfrac", r"\tfrac", r"\cfrac"):
            colour = self.ink(r"\frac")
            return f"{head}{{{self.group(font)}{colour}}}{{{self.group(font)}}}"
        if head == r"\binom":
            left = self.delimiter(r"\left", "(")
            self.mark(r"\atop")
            stack = rf"\genfrac{{}}{{}}{{0pt}}{{}}{{{self.group(font)}}}{{{self.group(font)}}}"
            return left + stack + self.delimiter(r"\right", ")")
        if head == r"\sqrt" and self.peek() == "[":
            self.take()
            colour, index = self.ink(r"\root"), self.row(font, until="]")
            self.take("]")
            self.mark(CLOSE)
            return rf"\sqrt[{{{index}{colour}}}]{{{self.group(font)}}}"
        if head == r"\sqrt":
            return self.ink(head) + rf"\sqrt{{{self.group(font)}}}"
        if head.startswith(r"\begin"):
            return self.environment(head[head.index("{") + 1 : -1], font)
        raise UnsupportedError(head)

    def environment(self, name: str, font: str) -> str:
        if name in LINES:
            return rf"\begin{{{LINES[name]}}}{{}}{self.cells(font, columns=False)}\end{{{LINES[name]}}}"
        if name not in (*FENCES, "array", "matrix"):
            raise UnsupportedError(name)
        columns = "l" if name == "cases" else "c"
        if name == "array":
            self.take("{")
            columns = "".join(sign for sign in iter(self.take, "}") if sign in "lcr")
        opening, closing = FENCES.get(name, "..")
        left = self.delimiter(r"\left", opening)
        self.mark(r"\matrix")
        body = rf"\begin{{array}}{{@{{}}{columns}{columns[-1:] * 12}}}{self.cells(font, columns=True)}\end{{array}}"
        self.mark(CLOSE)
        return left + body + self.delimiter(r"\right", closing)

    def cells(self, font: str, columns: bool) -> str:
        tex = self.row(font)
        while not (sign := self.take()).startswith(r"\end"):
            if sign not in ("&", r"\\"):
                raise UnsupportedError(sign)
            if (columns or sign != "&") and not self.peek().startswith(r"\end"):
                self.mark(sign)
            tex += sign + "{}" * (not columns) + r"\relax " + self.row(font)
        return tex
