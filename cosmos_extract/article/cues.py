"""Wording that papers use for their parts, whoever publishes them."""

from __future__ import annotations

import re


def _starts(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\W{{0,3}}(?:{pattern})(?![^\W\d_])", re.IGNORECASE)


def _spaced(word: str) -> str:
    """Also matches a word whose letters are spread out, or set in two sizes."""
    return " ?".join(word)


ABSTRACT = _starts(rf"{_spaced('abstract')}|{_spaced('summary')}|synopsis|resumo|resumen|résumé|zusammenfassung|摘要")
KEYWORDS = _starts(
    rf"{_spaced('key')}[ -]?{_spaced('word')}(?: ?s)?(?: and phrases)?|index(?:ing)? terms|key terms|"
    r"subject headings|descriptors|uniterms|"
    r"palavras[ -]chaves?|palabras claves?|mots[ -]cl[eé]f?s|schlüsselwörter|descritores|关键词"
)
REFERENCES = re.compile(
    rf"\W*(?:[\dIVX]{{1,4}}\W+)?(?:{_spaced('reference')}(?: ?s)?(?: and (?:notes|links)| cited| list)?|"
    r"bibliograph(?:y|ie)|(?:literature|works) cited|cited literature|literatura citada|literature?(?:verzeichnis)?|"
    r"(?:notes and|list of) references|"
    r"(?:supplementary|additional|selected|bibliographic(?:al)?) references|"
    r"r[eé]f[eé]r[eê]nc[ei]a?s(?: bibliogr\w+)?|bibliograf[ií]a|参考文献|(?:список )?литератур[аы])\W*$",
    re.IGNORECASE,
)
OPENING = _starts(r"introduction|background|introdu[cç][aã]o|introducci[oó]n|einleitung|motivation")
MAIN_HEADING = re.compile(
    r"(?:introduction|background|(?:(?:materials?|patients|subjects) (?:and|&) )?method(?:s|ology)?|"
    r"experimental(?: section| procedures)?|results?(?: (?:and|&) discussions?)?|discussion|conclusions?|"
    r"concluding remarks|related work|case (?:report|presentation))\W*$",
    re.IGNORECASE,
)
ABSTRACT_PART = _starts(
    r"background|introduction|context|aims?|objectives?|purpose|rationale|motivation|importance|design|settings?|"
    r"study|materials?|method(?:s|ology)?|patients|participants|subjects|interventions?|main|measure(?:ment)?s|"
    r"results?|(?:principal |key )?findings|outcomes?|discussion|conclusions?|interpretation|significance|"
    r"limitations|implications|(?:clinical )?trial registration|availability|clinical|case|data|evidence|funding"
)
BACK_MATTER = _starts(
    r"acknowledge?ments?|funding|financial (?:support|disclosure)|"
    r"(?:declaration of )?(?:conflicts? of|competing|conflicting)(?: financial)? interests?|"
    r"authors?['’]?s?['’]? (?:contributions?|information|details)|data availability|"
    r"availability of data|abbreviations|disclosures?|declarations?|ethic(?:s|al) (?:approval|statement|issues)|"
    r"supplementary|supporting information|additional (?:information|files?)|consent for|publisher['’]?s note|orcid"
)
NOTICE = _starts(
    r"©|\(c\) \d{4}|copyright|received\W{1,3}(?:\w+\W+){0,3}\d+|(?:accepted|revised|published(?: online)?|submitted|"
    r"available online)\W{1,3}(?:\w+\W+){0,2}\d+|(?:revised )?manuscript (?:received|accepted)|"
    r"(?:how )?to cite|c[oó]mo citar|(?:please )?cite this|citation(?=:)|"
    r"(?:address )?(?:for )?correspond(?:ence(?= ?[:.]| to| should| and|$)|ing authors?)|to whom correspondence|"
    r"author for correspondence|e-?mail(?= ?:| address)|(?:academic |handling |associate )?editor(?=:)|edited by|"
    r"reviewed by|this (?:is an open[ -]access|(?:article|work) is (?:an open|licensed|distributed))|"
    r"open access this|publisher['’]?s note|disclaimer/publisher|submit your|ready to submit|doi(?=:)|"
    r"dated(?=:)|(?:pacs|jel|msc)(?=:| ?\(?\d| (?:numbers?|codes?|classification))|"
    r"(?:\d{4} )?(?:ams |mathematics )+subject classifications?|"
    r"continued (?:on|from) (?:the )?(?:next|previous|following) page|"
    r"these authors (?:have )?contributed|full list of author|article (?:history|info)"
)
EDITORS = re.compile(
    r"(?i)(?:\w+ )?(?:editors?(?:\(s\))?:|(?:edited|reviewed|edited and reviewed) by|reviewers?:|communicated by)"
)
ARTICLE_TYPE = re.compile(
    r"\W*(?:(?:original|research|review|regular|full(?:[ -]length)?|short|brief|rapid|case|technical|invited|mini|"
    r"open|study|systematic|scientific|special|clinical|article|paper|papers|articles|report|reports|communication|"
    r"note|access|protocol|letter|editorial|perspective|commentary|hypothesis|investigation|contribution)\W*){1,5}$",
    re.IGNORECASE,
)
INSTITUTION = re.compile(
    r"(?i:univer[sz]|\binstitu|\bistitut|\bdepart[ae]?m|\bdipartim|\bdépartem|\bdept\b|\bfacul|\bfakul|\bschool\b|"
    r"\bcollege\b|\blaborat|\bhospita|\bhôpital|\bcent(?:er|re|ro|rum)\b|\bacadem[yi]|\bdivision\b|\bministry\b|"
    r"\bfoundation\b|\bobservator|\bmuseum\b|\bclinic\b|\bklinik|\bcorporation\b|\bcompany\b|\bagency\b|\bpolyte|"
    r"\bpolitec|\b[eé]cole\b|\bescola\b|\bconsulting\b|\bindependent (?:researcher|scholar))|"
    r"\bU\. of |\b(?:Univ|Inst|Corp|Co(?=\.)|Station|Bureau|Inc|Ltd|GmbH|LLC|CNRS|INSERM|"
    r"Research|Unit|Labs?|Group|Survey|Council|Program(?:me|a)?|Service)\b"
)
LICENCE = re.compile(r"(?i)creative ?commons|all rights reserved|(?:reproduction|distribution) (?:is|in any|in other)")
EMAIL = re.compile(r"[\w.+-]+@[\w-]+(?:\.[\w-]+)*\.[A-Za-z]{2,}")
YEAR = re.compile(r"(?<![\d./-])(?:1[89]|20)\d\d(?!\d)")
SENTENCE_END = re.compile(r"[.!?:][\"”’')\]]*$")
