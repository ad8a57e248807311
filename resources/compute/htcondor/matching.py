"""Why a job stays idle: whether any machine of the pool could run it, once that machine is free."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import classad2
import htcondor2

DIVISIBLE = ("Cpus", "Memory", "Disk", "GPUs")
_TOKEN = re.compile(r'"(?:\\.|[^"\\])*"|&&|\|\||[()]')
_REQUEST = re.compile(r"\bRequest\w+")


def machines() -> list[classad2.ClassAd]:
    """The pool's slots, each as it would be with no job on it."""
    slots = list(htcondor2.Collector().query(htcondor2.AdType.Startd, "DynamicSlot =!= true"))
    for slot in slots:
        for resource in DIVISIBLE:
            if f"TotalSlot{resource}" in slot:
                slot[resource] = slot[f"TotalSlot{resource}"]
    return slots


def why_unmatched(job: classad2.ClassAd, slots: Sequence[classad2.ClassAd]) -> str | None:
    """The reason, or None if some machine offers what the job needs."""
    if not slots:
        return "the pool has no machines"
    clauses = list(split_clauses(str(job.lookup("Requirements"))))
    met = [[classad2.ExprTree(clause).eval(job, slot) is True for clause in clauses] for slot in slots]
    if any(all(row) for row in met):
        return None
    nearest = max(met, key=sum)
    unmet = " && ".join(clause for clause, passed in zip(clauses, nearest, strict=True) if not passed)
    values = [f"{name} = {job.eval(name)}" for name in dict.fromkeys(_REQUEST.findall(unmet)) if name in job]
    return f"no machine of the pool meets its requirement {unmet}" + (f", with {', '.join(values)}" if values else "")


def split_clauses(expression: str) -> Iterator[str]:
    """The parts of an expression that `&&` joins at its top level."""
    depth, edges = 0, [0]
    for token in _TOKEN.finditer(expression):
        depth += {"(": 1, ")": -1}.get(token[0], 0)
        if depth == 0 and token[0] == "||":
            edges = [0]
            break
        if depth == 0 and token[0] == "&&":
            edges += token.span()
    edges.append(len(expression))
    return (expression[start:end].strip() for start, end in zip(edges[::2], edges[1::2], strict=True))
