"""A job's submit description."""

from __future__ import annotations

import math
from pathlib import Path

import classad2

from cosmos_assets.resources.compute.jobs import INPUT, OUTPUT, SCRIPT, Job
from cosmos_corpus.settings import Settings

NAME_ATTRIBUTE = "CosmosJob"
EVENTS, STDOUT, STDERR = "events.log", "stdout.log", "stderr.log"


def describe(job: Job, settings: Settings, title: str) -> dict[str, str]:
    plan, requests = job.plan, job.plan.requests
    input_mb = sum(path.stat().st_size for path in (job.folder / INPUT).rglob("*")) >> 20
    lines = {
        "batch_name": title,
        f"MY.{NAME_ATTRIBUTE}": classad2.quote(job.name),
        "initialdir": str(job.folder),
        "log": EVENTS,
        "output": STDOUT,
        "error": STDERR,
        "should_transfer_files": "YES",
        "when_to_transfer_output": "ON_EXIT",
        "transfer_input_files": f"{INPUT}, {OUTPUT}",
        "transfer_output_files": OUTPUT,
        "request_cpus": str(requests.cpus),
        "request_memory": f"{requests.memory_mb or settings.htcondor_memory_mb}MB",
        "request_disk": f"{(requests.disk_mb or settings.htcondor_disk_mb) + input_mb}MB",
    }
    if plan.has_script:
        lines |= {"executable": "/bin/sh", "transfer_executable": "false", "arguments": SCRIPT}
    if requests.gpus:
        lines["request_gpus"] = str(requests.gpus)
    if plan.max_seconds:
        lines["allowed_execute_duration"] = str(math.ceil(plan.max_seconds))
    if plan.image:
        lines |= {"universe": "container", "container_image": _container_image(plan.image)}
        if plan.has_script:
            lines["docker_override_entrypoint"] = "true"
    if settings.htcondor_encrypt:
        lines["encrypt_execute_directory"] = "true"
    return lines | settings.submit_commands


def _container_image(image: str) -> str:
    """A URL stays, an Apptainer file or folder gets its whole path, and anything else names a Docker image."""
    if "://" in image:
        return image
    if image.endswith(".sif") or image.startswith(("/", ".", "~")):
        return str(Path(image).expanduser().absolute())
    return f"docker://{image}"
