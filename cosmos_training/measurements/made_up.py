"""Made-up sentences in the plain forms in which papers state a value, which the labelled ones hold too seldom."""

from __future__ import annotations

import random
import re
from collections.abc import Iterator

from cosmos_training.measurements.measeval import Marked, Paragraph, Span

# P, S and Q stand for the property, the subject and the value. Small letters are those of another value.
STATEMENTS = """
The {P} of the {S} is {Q}.|The {S} has a {P} of {Q}.|The {S} {P} was {Q}.|The {P} of the {S} reached {Q} in the {s}.
The {S} had a {p} of {q} and a {P} of {Q}.|The {S} had a {P} of {Q} and a {p} of {q}.|We assume a {P} of {Q}.
The {p} of the {s} was {q}, and the {P} of the {S} was {Q}.|The mean {P} ranges up to {Q} in the {S}.
The {P} of the {S}, measured in the {s}, is estimated to be {Q}.|A {P} of {Q} was found for the {S}.
At a {p} of {q}, the {P} of the {S} rose to {Q}.|The {P} in the {S} ({Q}) exceeds that in the {s}.
"""
SIZES = "The {S} is {Q} in {P}.|The {s} holds a {S}, {q} in {p} and {Q} in {P}.|The {S} lies at {Q} {P}."
ADJECTIVES = "The {S} is {Q} {P}.|A {Q} {P} {S} covers the {s}.|The {S} is {q} {p} and {Q} {P}."
CONTENTS = """
The {S} contains {Q} {P}.|The {S} has {q} {p} and {Q} {P}.|The {S} has {Q} {P} and {q} {p}.|The {S} gained {Q} {P}.
The {P} content of the {S} is {Q}.|In the {S}, {P} is {Q} and {p} is {q}.|In the {S}, {p} is {q} and {P} is {Q}.
The {S} is rich in {P} ({Q}) and poor in {p} ({q}).|The {S} is rich in {p} ({q}) and poor in {P} ({Q}).
"""
LENGTHS = dict.fromkeys(("depth", "height", "length", "width", "diameter", "thickness"), ("m", "km", "mm"))
PROPERTIES = LENGTHS | {
    "temperature": ("°C", "K"), "pressure": ("MPa", "bar"), "density": ("kg m⁻³",), "velocity": ("m/s",),
    "age": ("Ma", "years"), "mass": ("g",), "porosity": ("%",), "heat flow": ("mW m⁻²",), "area": ("km²",),
    "thermal conductivity": ("W m⁻¹ K⁻¹",), "salinity": ("‰",), "hardness": ("GPa",), "turbidity": ("NTU",),
}  # fmt: skip
SUBSTANCES = dict.fromkeys(("SiO₂", "MgO", "CaO", "Al2O3", "Zr", "Ni", "Sr", "CO₂", "quartz"), ("wt%", "ppm", "%"))
SUBJECTS = ("basalt", "sample", "upper layer", "lake", "glacier", "film", "core", "soil", "reactor", "granite", "plume")
FORMS = (
    (STATEMENTS, PROPERTIES),
    (SIZES, LENGTHS),
    (ADJECTIVES, dict.fromkeys(("deep", "high", "long", "wide", "thick"), ("m", "km"))),
    (CONTENTS, SUBSTANCES),
)


def made_up(each: int, seed: int = 0) -> Iterator[Paragraph]:
    """`each` sentences of every form."""
    chance = random.Random(seed)
    for forms, names in FORMS:
        for form in re.split(r"[|\n]", forms.strip()) * each:
            words = dict(zip("PpSs", chance.sample(list(names), 2) + chance.sample(SUBJECTS, 2), strict=True))
            words |= {q: f"{chance.randrange(2, 90)} {chance.choice(names[words[p]])}" for q, p in ("QP", "qp")}
            value, name, subject = (_span(form, words, slot) for slot in "QPS")
            assert value is not None
            marked = Marked(value.start, value.end, value.text, property=name, subject=subject)
            yield Paragraph("", form.format_map(words), [marked])


def _span(form: str, words: dict[str, str], slot: str) -> Span | None:
    before, found, _ = form.partition(f"{{{slot}}}")
    start = len(before.format_map(words))
    return Span(start, start + len(words[slot]), words[slot]) if found else None
