"""The one sentence splitter. `|` marks where a sentence ends."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_extract.text.sentences import sentence_slices, split_sentences


@pytest.mark.parametrize(
    "marked",
    [
        "It rose.| Did it fall?| No!| (It stayed.)| “Good.”| Yes",
        "See Fig. S2, Eq. (A1) and e.g. Table 3 of Writer et al. (Sample Press).| Done.",
        "It was shown by Writer et al.| The rest followed.",
        "It melts.¹²| Others disagree.³, ⁴| So did Writer et al.⁵| Nobody knows.",
        "It ran at 300 K.| Water boiled for 2 h.| Mice got vitamin D.| Rats were in Group B.| Cats were not.",
        "We thank J. Writer, Ann B. Author and C. D. Example of the U.S. Sample Survey.",
        "We grew E. coli and Aloe vera (L.) Burm. in 3.5 l. of broth.",
        "The yield was low.| ¹³C spectra follow.| α-Pinene was absent.",
        "It came from Sample Corp., Sampleton. é um erro.",
    ],
)
def test_sentences_end_at_the_marks(marked):
    assert split_sentences(marked.replace("|", "")) == marked.split("| ")


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.lists(st.lists(st.sampled_from([*".!?。()”¹,Aaα3-", "The", "Fig", "by"]), min_size=1).map("".join), min_size=1)
)
def test_nothing_is_lost_and_words_split_as_text_does(words):
    sentences = split_sentences(" ".join(words))
    assert " ".join(sentences) == " ".join(words) and all(sentences)
    assert [" ".join(words[each]) for each in sentence_slices(words)] == sentences
