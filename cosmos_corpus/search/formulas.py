"""LaTeX as one line of plain text, which can be searched and shown in a snippet."""

import re
from functools import cache, lru_cache
from typing import Any

_SIZES = re.compile(
    r"\\(?:left|right|middle)(?![a-zA-Z])\.?|\\(?:[bB]igg?[lrm]?|(?:no)?limits|nonumber|[a-z]+style|rm|it|bf|cal)(?![a-zA-Z])"
    r"|\\begin\{array\}\{[^}]*\}|\\(?:begin|end)\{[^}]*\}|&"
)
_WORDS = re.compile(r"\\(?:text[a-z]*|mathrm|operatorname\*?|mbox)\s*(?=\{)")
_STYLES = re.compile(r"\\(?:math(?:it|bf|sf|tt|cal|bb|scr|frak)|boldsymbol|bm)(?![a-zA-Z])")
_OPEN, _CLOSE = "\ue000", "\ue001"
_GROUP = re.compile(f"{_OPEN}([^{_OPEN}{_CLOSE}]*){_CLOSE}")


@lru_cache(maxsize=1 << 12)
def plain_formula(latex: str) -> str:
    r"""`\frac{h L}{k_{f}}` is `(h L)/(k_f)`. Of LaTeX that cannot be read, the words are kept."""
    try:
        source = _STYLES.sub("", _WORDS.sub(r"\\text", _SIZES.sub(" ", latex)))
        source = re.sub(r"\\sqrt\[([^]]*)\]", r"\\text{root[\1]}\\script", source)
        source = re.sub(r"([_^])\s*(?=\{)", r"\1\\script", source).replace("\\\\", "; ")
        text: str = _converter().nodelist_to_text(_nodes(source))
    except Exception:  # pylatexenc raises all kinds, on a command that lacks its arguments
        text = "%s"
    if "%s" in text:  # or it leaves their places unfilled
        text = re.sub(r"[\\{}]", " ", _WORDS.sub(" ", latex))
    while _GROUP.search(text):
        text = _GROUP.sub(lambda group: _bracketed(group[1].strip()), text)
    return re.sub(r" (?=[_^),./])|(?<=\() ", "", " ".join(text.split()))


def _bracketed(text: str) -> str:
    return f"{text} " if re.fullmatch(r"[^\W_]+", text) else f"({text})"


def _nodes(source: str) -> Any:
    from pylatexenc.latexwalker import LatexWalker

    return LatexWalker(source, latex_context=_grammar()).get_latex_nodes()[0]


@cache
def _grammar() -> Any:
    from pylatexenc.latexwalker import get_default_latex_context_db
    from pylatexenc.macrospec import MacroSpec

    context = get_default_latex_context_db()
    macros = [MacroSpec("script", "{"), *(MacroSpec(name, "{{") for name in ("dfrac", "tfrac", "cfrac"))]
    context.add_context_category("own", macros=macros, prepend=True)
    return context


@cache
def _converter() -> Any:
    from pylatexenc.latex2text import LatexNodes2Text, MacroTextSpec, get_default_latex_context_db

    context, group = get_default_latex_context_db(), f"{_OPEN}%s{_CLOSE}"
    written = {"script": group, "text": " %s "} | dict.fromkeys(
        ("frac", "dfrac", "tfrac", "cfrac"), f" {group}/{group}"
    )
    for macro in context.iter_macro_specs():
        if isinstance(text := macro.simplify_repl, str) and text.isalpha():  # \alpha and \sin are words of their own
            written.setdefault(macro.macroname, f" {text} ")
    context.add_context_category("own", macros=[MacroTextSpec(*each) for each in written.items()], prepend=True)
    context.set_unknown_macro_spec(MacroTextSpec("", lambda node: f" {node.macroname} "))
    return LatexNodes2Text(latex_context=context)
