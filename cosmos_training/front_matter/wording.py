"""The words of made-up first pages. In a text, `^` raises the rest of its word."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from random import Random
from string import ascii_uppercase

from cosmos_training.references.data import training_articles, training_citations

SUBJECTS = (
    "Geology", "Earth Sciences", "Physics", "Chemistry", "Oceanography", "Meteorology", "Geophysics", "Mathematics",
    "Botany", "Soil Science", "Economics", "Civil Engineering", "Astronomy", "Computer Science", "Zoology",
)  # fmt: skip
BODIES = (
    "Department of {subject}, University of {name}", "Dept. of {subject}, {name} State University", "{name} College",
    "{name} National Laboratory", "Geological Survey", "{name} Institution of {subject}", "{name} Observatory",
    "Institut für {subject}, Universität {name}", "Laboratoire de {subject}, CNRS", "{name} Experimental Station",
    "{name} Oil Co.", "{name} Research Center", "Division of {subject}, {capitals}", "{capitals}", "{name} Labs, Inc.",
    "Instituto de {subject}", "School of {subject}, The University", "National Bureau of {subject}",
)  # fmt: skip
LANDS = (
    "U.S.A.", "California", "New York", "Colorado", "England", "Canada", "Australia", "Japan", "France", "Germany",
    "The Netherlands", "Mass.", "D.C.", "UK", "Sweden", "China", "Brazil", "India", "New Zealand", "Italy",
)  # fmt: skip
MONTHS = ("January", "March", "April", "June", "July", "September", "October", "December")
KINDS = (
    "Research Article", "Original Paper", "Review", "Letters", "Notes and Correspondence", "Short Communication",
    "Reports", "Articles", "Regular Article", "Technical Note", "Open Access", "Chapter 7", "Discussion",
)  # fmt: skip
DATES = (
    "(Received {date}; accepted {date})", "Received {date}", "(Manuscript received {date}, in final form {date})",
    "[Received {date}. Read {date}]", "Received {date}; revised {date}; published online {date}",
    "(Communicated by {person}, {date})", "Edited by {person}, {address}, and approved {date}", "(Dated: {date})",
)  # fmt: skip
NOTES = (
    "* Corresponding author. E-mail address: {mail} ({person}).", "^1 Present address: {address}.",
    "Correspondence to: {person}, {address}", "Copyright {year} by the {name} Society. All rights reserved.",
    "© {year} {name} Ltd", "Paper number {number}.", "doi:10.5555/{name}.{year}.{number}", "Editor: {person}",
    "* Contribution No. {number} of the {name} Institution.", "† Supported by grant {number} from the {name} Fund.",
    "Reviewed by: {person}, {address}", "Citation: {person} ({year}) {title}. {journal} {number}.",
)  # fmt: skip
IMPRINTS = (
    "{journal} {number} ({year}) {number}–{number}", "{journal}, Vol. {number}, No. 4, pages {number}-{number}, {date}",
    "{journal}", "{journal}", "{number}", "Printed in Great Britain", "www.{name}.org", "Volume {number}, Number 2",
    "{month} {year}", "Downloaded from {name}.org by {name} University on {date}",
)  # fmt: skip


class Wording:
    def __init__(self, data: Path, random: Random) -> None:
        self.random = random
        articles, citations = training_articles(data), training_citations(data)
        spans = [(tag, text[start:end].strip(' .,“”"')) for text, own in citations for start, end, tag in own]
        self._titles = [text for tag, text in spans if tag == "title" and 12 < len(text) < 170]
        self._journals = [text for tag, text in spans if tag == "venue" and 5 < len(text) < 50]
        self.references = [text for text, _ in citations]
        cited = (name for each in articles for work in each["references"] for name in work.get("authors", []))
        self._families = [name for name in cited if 1 < len(name) < 16]
        self._given = [name.split()[0] for each in articles for name in each["header"]["authors"]]
        self._addresses = [
            str(name) for each in articles for name in each["header"]["affiliations"] if 9 < len(name) < 200
        ]
        texts = (text for each in articles for section in each["sections"] for text in section["text"].split("\n"))
        self._paragraphs = [text for text in texts if len(text) > 300]

    def title(self) -> str:
        return self.random.choice(self._titles)

    def prose(self, least: int, most: int) -> str:
        words = " ".join(self.random.sample(self._paragraphs, 5)).split()
        return " ".join(words[: self.random.randint(least, most)]).rstrip(".,") + "."

    def person(self, form: str = "{initials} {family}") -> str:
        random = self.random
        initials = [f"{each}." for each in random.choices(ascii_uppercase, k=random.choice((1, 2, 2, 2, 3)))]
        parts = {"initials": " ".join(initials), "tight": "".join(initials), "middle": initials[0]}
        name = form.format(given=random.choice(self._given), family=random.choice(self._families), **parts)
        return name + ", Jr." * (random.random() < 0.02)

    def address(self) -> str:
        random = self.random
        if random.random() < 0.3:
            return random.choice(self._addresses)
        street = random.choice(("", "", "", ", P.O. Box {number}", ", {number} {name} Road"))
        code = f" {random.randint(10000, 99999)}" * random.randrange(2)
        town = f", {{name}}, {random.choice(LANDS)}{code}" * (random.random() < 0.88)
        return self.fill(random.choice(BODIES) + street + town)

    def fill(self, form: str) -> str:
        """Each field gets a new value each time that it is named."""
        random = self.random
        makers: dict[str, Callable[[], str]] = {
            "subject": lambda: random.choice(SUBJECTS),
            "name": lambda: random.choice(self._families),
            "capitals": lambda: "".join(random.choices(ascii_uppercase, k=4)),
            "date": lambda: self.fill(random.choice(("{day} {month} {year}", "{month} {day}, {year}"))),
            "day": lambda: str(random.randint(1, 28)),
            "month": lambda: random.choice(MONTHS),
            "year": lambda: str(random.randint(1950, 2025)),
            "number": lambda: str(int(10 ** random.uniform(0.5, 3.5))),
            "mail": lambda: f"{random.choice(self._families).split()[0].lower()}@example.org",
            "journal": lambda: random.choice(self._journals),
            "person": self.person,
            "address": self.address,
            "title": self.title,
        }
        first, *others = form.split("{")
        return first + "".join(makers[name]() + rest for name, _, rest in (each.partition("}") for each in others))
