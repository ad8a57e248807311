"""The academic filter: whether a text has the marks of a scholarly paper."""

import re

from cosmos_extract.text import doi

REFERENCES_HEADING = re.compile(
    r"^[ \t\f#]*(?:(?:\d{1,2}|[IVX]{1,5})\.?[ \t]+)?(?:r ?eferences?(?: cited| list| and notes)?|b ?ibliograph(?:y|ie)|"
    r"literature cited|works cited|literatur(?:verzeichnis)?|références|referencias|referências|bibliograf[ií]a|"
    r"参考文献|(?:список )?литератур[аы])[ \t]*[:.]?[ \t]*$",
    re.IGNORECASE | re.MULTILINE,
)
YEAR = re.compile(r"\b(?:1[89]|20)\d\d[a-z]?\b")

_ABSTRACT = re.compile(r"^\W{0,4}(?:a ?b ?s ?t ?r ?a ?c ?t|resum(?:o|en)|résumé)\b", re.IGNORECASE | re.MULTILINE)
_CITATION = re.compile(r"\[\d{1,3}(?:[,–-] ?\d{1,3}){0,9}\]|\bet al\b|\([A-Z][^()]{2,40}, (?:19|20)\d\d[a-z]?\)")
_SUPPORTING = (
    re.compile(r"^[\dIVX. ]{0,6}(?:introduction|methods?|results|discussion|conclusions?)\b", re.I | re.MULTILINE),
    re.compile(rf"\b{doi.PREFIX_IN_TEXT}\S|\barXiv:"),
    re.compile(r"\b(?:Universi[td]|Institut|Department of|Laborator)"),
    re.compile(r"^key ?words\b", re.IGNORECASE | re.MULTILINE),
)
LEAST_CITATIONS = 3


def looks_academic(text: str) -> bool:
    """A dated reference list is enough. Without one, an abstract or citations need a second sign."""
    heading = REFERENCES_HEADING.search(text)
    if heading and YEAR.search(text, heading.end()):
        return True
    strong = bool(heading) + bool(_ABSTRACT.search(text)) + (len(_CITATION.findall(text)) >= LEAST_CITATIONS)
    return strong > 0 and strong + sum(bool(sign.search(text)) for sign in _SUPPORTING) >= 2
