"""Works for the fetcher's tests, and what became of them."""

import json
from bisect import bisect_left

from cosmos_corpus.acquisition.crossref_records import read_work
from cosmos_corpus.acquisition.works import Licence, Link, Work
from tests.acquire.servers import CC_BY

DAY, WEEK = 86400, 7 * 86400


def pdf(name):
    return b"%PDF-1.4\n" + str(name).encode() + b"\n%%EOF\n"


def work(name, *urls, licence=CC_BY, start=None):
    licences = [Licence(licence, start=start)] if licence else []
    return Work(doi=f"10.5555/{name}", title=f"On {name}", links=[Link(url) for url in urls], licences=licences)


def outcomes(fetcher, patience=120):
    return {each.key.removeprefix("10.5555/"): each.reason or each.state for each in fetcher.run(patience=patience)}


def most_within(site, seconds):
    times = sorted(request.time for request in site.requests)
    return max(bisect_left(times, time + seconds) - number for number, time in enumerate(times))


def record(name, *urls, licence=CC_BY, page=None, **fields):
    """A work as CrossRef's recorded replies have it: with links of no stated type, and its landing page."""
    kinds = {"content-type": "unspecified", "content-version": "vor", "intended-application": "similarity-checking"}
    item = {"DOI": f"10.5555/{name}", "type": "journal-article", "link": [{"URL": url} | kinds for url in urls]}
    item["license"] = [{"URL": licence, "content-version": "unspecified"}] if licence else []
    return read_work(item | {"resource": {"primary": {"URL": page}}} | fields)


def page(pdf_url, **tags):
    metas = "".join(f'<meta name="{k}" content="{v}"/>\n' for k, v in (tags | {"citation_pdf_url": pdf_url}).items())
    return f"<!DOCTYPE html>\n<html><head><script>{' ' * 3000}</script>{metas}</head><body></body></html>".encode()


def unpaywall(*locations):
    """Each location is a URL, its host's type, a version and a licence."""
    names = ("url_for_pdf", "host_type", "version", "license")
    entries = [
        dict(zip(names, each, strict=True)) | {"url": each[0], "url_for_landing_page": None} for each in locations
    ]
    return json.dumps({"is_oa": bool(entries), "oa_locations": entries, "oa_locations_embargoed": []}).encode()


def arxiv_record(name):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><GetRecord><record>
<header><identifier>oai:arXiv.org:{name}</identifier></header>
<metadata><arXiv xmlns="http://arxiv.org/OAI/arXiv/"><id>{name}</id>
<authors><author><keyname>Author</keyname><forenames>First</forenames></author></authors>
<title>Melting where
  p&lt;q</title><categories>physics.geo-ph</categories><license>{CC_BY}</license><abstract> On basalt. </abstract>
</arXiv></metadata></record></GetRecord></OAI-PMH>""".encode()
