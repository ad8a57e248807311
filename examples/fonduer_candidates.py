"""Finds (rock, conductivity) candidates in the sample papers with Fonduer 0.9.0. docs/fonduer.md says how to run it."""

import json
import sys

from fonduer import Meta
from fonduer.candidates import CandidateExtractor, MentionExtractor, MentionNgrams, MentionSentences
from fonduer.candidates.matchers import LambdaFunctionMatcher, RegexMatchSpan
from fonduer.candidates.models import candidate_subclass, mention_subclass
from fonduer.parser.models import Document
from fonduer.utils.data_model_utils import get_col_ngrams, get_tag, same_row

session = Meta.init(sys.argv[1]).Session()
documents = session.query(Document).filter(Document.name == "heat-flow").all()

Rock, Conductivity = mention_subclass("Rock"), mention_subclass("Conductivity")
RockConductivity = candidate_subclass("RockConductivity", [Rock, Conductivity])

in_rock_column = LambdaFunctionMatcher(func=lambda span: get_tag(span) == "td" and "rock" in get_col_ngrams(span))
number = RegexMatchSpan(rgx=r"\d+\.\d+")
spaces = [MentionSentences(), MentionNgrams(n_max=1)]
MentionExtractor(session, [Rock, Conductivity], spaces, [in_rock_column, number]).apply(documents, progress_bar=False)


def in_one_row(mentions):
    return same_row(mentions) and "conductivity" in get_col_ngrams(mentions[1])


CandidateExtractor(session, [RockConductivity], throttlers=[in_one_row]).apply(documents, progress_bar=False)

found = []
for candidate in session.query(RockConductivity):
    rock, value = candidate.rock.context, candidate.conductivity.context
    box = value.get_bbox()
    place = {"page": box.page, "box": [box.left, box.top, box.right, box.bottom]}
    found.append({"rock": rock.get_span(), "conductivity": value.get_span(), **place})
print(json.dumps(sorted(found, key=lambda each: each["box"][1])))
