"""The queue of this machine's schedd. Jobs are addressed by their own name, which is set when they are submitted."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import classad2
import htcondor2

from cosmos_assets.resources.compute.dispatch import ComputeError
from cosmos_assets.resources.compute.htcondor.description import NAME_ATTRIBUTE
from cosmos_corpus.interrupts import uninterrupted

NOT_REMOVED = f"JobStatus != {int(htcondor2.JobStatus.REMOVED)}"


class Queue:
    """Every method raises ComputeError if HTCondor cannot be reached or refuses."""

    @uninterrupted()
    def submit(self, description: Mapping[str, str]) -> int:
        with _schedd("did not accept a job") as schedd:
            return int(schedd.submit(htcondor2.Submit(dict(description))).cluster())

    @uninterrupted()
    def find(self, names: Sequence[str]) -> dict[str, classad2.ClassAd]:
        with _schedd("did not list its jobs") as schedd:
            return {ad[NAME_ATTRIBUTE]: ad for ad in schedd.query(_named(names))}

    @uninterrupted()
    def remove(self, names: Sequence[str], reason: str) -> None:
        if self.find(names):
            with _schedd("did not remove a job") as schedd:
                schedd.act(htcondor2.JobAction.Remove, _named(names), (reason, None))  # a plain string is dropped

    @uninterrupted()
    def release_with(self, name: str, attribute: str, value: int) -> None:
        with _schedd("did not release a job") as schedd:
            schedd.edit(_named([name]), attribute, str(value))
            schedd.act(htcondor2.JobAction.Release, _named([name]))


def _named(names: Sequence[str]) -> str:
    return f"member({NAME_ATTRIBUTE}, {{{', '.join(map(classad2.quote, names))}}}) && {NOT_REMOVED}"


@contextmanager
def _schedd(failure: str) -> Iterator[htcondor2.Schedd]:
    """Locates the schedd anew each time, because its address changes when it restarts."""
    try:
        schedd = htcondor2.Schedd()
    except (htcondor2.HTCondorException, RuntimeError) as error:
        raise ComputeError(
            f"No HTCondor schedd was found ({error}). Run COSMOS on one of the pool's access points, "
            "or set CONDOR_CONFIG."
        ) from None
    try:
        yield schedd
    except (htcondor2.HTCondorException, RuntimeError, ValueError, OSError) as error:
        raise ComputeError(f"HTCondor {failure}: {' '.join(str(error).split())}") from None
