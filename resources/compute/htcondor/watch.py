"""One job from its submission to its end: evictions, removals, holds and waits in the queue."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import classad2
import htcondor2
import msgspec
from htcondor2 import JobEventType, JobStatus

from cosmos_assets.resources.compute.dispatch import ComputeError
from cosmos_assets.resources.compute.htcondor.description import EVENTS, STDERR, describe
from cosmos_assets.resources.compute.htcondor.matching import why_unmatched
from cosmos_assets.resources.compute.htcondor.schedd import Queue
from cosmos_assets.resources.compute.jobs import Ended, Job, Usage, last_words, read_log
from cosmos_corpus.interrupts import uninterrupted
from cosmos_corpus.settings import Settings
from cosmos_extract.storage import atomic

if TYPE_CHECKING:
    from dagster import AssetExecutionContext

RECORD = "submitted.json"
MAX_STARTS = 10
OUT_OF_RESOURCES, POLICY_HOLDS = 34, (3, 21, 26)
_CPU_TIME = re.compile(r"(\d+) (\d+):(\d+):(\d+)")


class Resource(NamedTuple):
    """Something that a job can outgrow. `per_mb` is the number of its attributes' units in a megabyte."""

    name: str
    subcode: int
    request: str
    usage: str
    per_mb: int


MEMORY = Resource("memory", 102, "RequestMemory", "MemoryUsage", 1)
DISK = Resource("disk", 104, "RequestDisk", "DiskUsage", 1024)


class Submitted(msgspec.Struct):
    """Recorded in the job's folder before anything waits for it."""

    cluster: int
    submissions: int


class Watch:
    """The event log says how a job ended, and the queue says why it has not."""

    def __init__(self, job: Job, context: AssetExecutionContext, queue: Queue, settings: Settings) -> None:
        self.job, self._context, self._queue, self._settings = job, context, queue, settings
        self._submitted = Submitted(0, 0)
        self._machine, self._starts, self._last_hold = "", 0, ""
        self._missed = False
        self.needs_look = False
        self._log = job.folder / EVENTS
        self._log.touch()
        self._bytes_read = self._events_read = 0

    @property
    def id(self) -> str:
        return f"{self._submitted.cluster}.0"

    @uninterrupted()
    def start(self, queued: classad2.ClassAd | None) -> None:
        """Submits the job, unless its record or the queue shows that an earlier run has."""
        if (record := self.job.folder / RECORD).exists():
            self._submitted = msgspec.json.decode(record.read_bytes(), type=Submitted)
        logged = max((event.cluster for event in self._events()), default=0)
        if (cluster := queued["ClusterId"] if queued else logged) > self._submitted.cluster:
            self._record(cluster)
        if self._submitted.submissions:
            self._context.log.info(f"Attached to HTCondor job {self.id}, which an earlier run submitted.")
        else:
            self._submit()

    @uninterrupted()
    def read_events(self) -> Ended | None:
        if (size := self._log.stat().st_size) == self._bytes_read:
            return None
        for event in self._events()[self._events_read :]:
            self._events_read += 1
            if event.cluster != self._submitted.cluster:
                continue
            match event.type:
                case JobEventType.EXECUTE:
                    self._starts += 1
                    self._machine = str(event.get("SlotName") or event["ExecuteHost"])
                case JobEventType.JOB_EVICTED:
                    self._context.log.warning(f"HTCondor job {self.id} was evicted from {self._machine}.")
                case JobEventType.JOB_HELD:
                    self.needs_look = True
                case JobEventType.JOB_ABORTED:
                    return self._again(f"was removed ({event.get('Reason', 'no reason given')})")
                case JobEventType.JOB_TERMINATED if event["TerminatedNormally"]:
                    return self._exited(event)
                case JobEventType.JOB_TERMINATED:
                    return self._again(f"was ended by signal {event['TerminatedBySignal']}")
        self._bytes_read = size
        return None

    @uninterrupted()
    def look(self, ad: classad2.ClassAd | None, machines: Callable[[], Sequence[classad2.ClassAd]]) -> Ended | None:
        """Acts on the job's place in the queue. One that has just left it gets time for its last event to appear."""
        missed_before, self._missed = self._missed, ad is None
        if ad is None:
            return self._again("has vanished from the queue") if missed_before else None
        waited = ad["ServerTime"] - ad["EnteredCurrentStatus"]
        if ad["JobStatus"] == JobStatus.HELD:
            return self._held(ad, waited)
        if ad["JobStatus"] != JobStatus.IDLE:
            return None
        if (starts := ad.get("NumShadowStarts", 0)) >= MAX_STARTS:
            return self._give_up(f"was started {starts} times and never finished")
        if waited >= self._settings.htcondor_unmatched_seconds and (reason := why_unmatched(ad, machines())):
            return self._give_up(f"cannot start: {reason}", fatal=not ad.get("NumJobStarts"))
        if waited >= self._settings.htcondor_idle_seconds:
            reason = ad.get("LastRejMatchReason", "the machines that could run it are busy or refuse it")
            return self._give_up(f"has not started in {waited} s (htcondor_idle_seconds): {reason}", fatal=True)
        return None

    def _events(self) -> list[htcondor2.JobEvent]:
        """Read whole each time: a log is short, and a round may have more jobs than a process has open files."""
        with htcondor2.JobEventLog(str(self._log)) as log:
            return list(log.events(stop_after=0))

    def _held(self, ad: classad2.ClassAd, waited: float) -> Ended | None:
        reason, code = str(ad.get("HoldReason", "no reason given")), ad.get("HoldReasonCode")
        if code in (OUT_OF_RESOURCES, *POLICY_HOLDS) and (resource := _outgrown(ad, reason)):
            return self._ask_for_more(ad, resource, reason)
        if waited >= self._settings.htcondor_held_seconds:
            return self._give_up(f"was held (code {code}): {reason}")
        if reason != self._last_hold:
            self._last_hold = reason
            self._context.log.warning(f"HTCondor job {self.id} is held: {reason}")
        return None

    def _ask_for_more(self, ad: classad2.ClassAd, resource: Resource, reason: str) -> Ended | None:
        """Doubles the request, and again if the job is known to have used more than that."""
        setting = f"htcondor_max_{resource.name}_mb"
        had, most = int(ad.eval(resource.request)) // resource.per_mb, getattr(self._settings, setting)
        if had >= most:
            return self._give_up(f"needs over {had} MB ({setting}): {reason}")
        more = 2 * max(had, 1)
        used = ad.eval(resource.usage) if resource.usage in ad else None
        while type(used) is int and more * resource.per_mb < used:
            more *= 2
        more = min(more, most)
        self._context.log.warning(
            f"HTCondor job {self.id} outgrew {had} MB, and runs again with {more} MB of {resource.name}."
        )
        self._queue.release_with(self.job.name, resource.request, more * resource.per_mb)
        return None

    def _again(self, what: str) -> Ended | None:
        if self._submitted.submissions >= self._settings.max_attempts:
            return self._give_up(f"{what}, in the last of {self._submitted.submissions} submissions")
        self._context.log.warning(f"HTCondor job {self.id} {what}. It is submitted again.")
        self._submit()
        return None

    def _give_up(self, what: str, *, fatal: bool = False) -> Ended:
        problem = f"HTCondor job {self.id} {what}"
        self._context.log.error(problem)
        self._queue.remove([self.job.name], "COSMOS gave up on it")
        usage = Usage(id=self.id, machine=self._machine, starts=self._starts)
        return Ended(self.job, usage, problem=problem, fatal=fatal)

    def _submit(self) -> None:
        title = f"cosmos {self._context.op_def.name} {self.job.folder.parent.name}"
        self.job.mark.touch()
        try:
            self._record(self._queue.submit(describe(self.job, self._settings, title)))
        except ComputeError:
            self.job.mark.unlink()
            raise
        self._missed = False
        self._context.log.info(f"Submitted HTCondor job {self.id} for {self.job.documents} documents.")

    def _record(self, cluster: int) -> None:
        self._submitted = Submitted(cluster, self._submitted.submissions + 1)
        atomic.write_bytes(self.job.folder / RECORD, msgspec.json.encode(self._submitted))

    def _exited(self, event: htcondor2.JobEvent) -> Ended:
        times = _CPU_TIME.findall(str(event.get("RunRemoteUsage", "")))
        usage = Usage(
            id=self.id,
            machine=self._machine,
            starts=self._starts,
            seconds=event.get("TimeExecuteUsage"),
            cpu_seconds=sum(((int(d) * 24 + int(h)) * 60 + int(m)) * 60 + int(s) for d, h, m, s in times),
            memory_mb=event.get("MemoryUsage"),
            gpus=self.job.plan.requests.gpus,
        )
        return Ended(self.job, usage, event["ReturnValue"], last_words(read_log(self.job.folder / STDERR)))


def _outgrown(ad: classad2.ClassAd, reason: str) -> Resource | None:
    """HTCondor's own limits set a subcode. A pool's own policy may only name the resource."""
    by_code = [each for each in (MEMORY, DISK) if ad.get("HoldReasonSubCode") == each.subcode]
    return next(iter(by_code or [each for each in (MEMORY, DISK) if each.name in reason.lower()]), None)
