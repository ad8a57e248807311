"""A job's submit description."""

from __future__ import annotations

import math
import re
from pathlib import Path

import classad2
import htcondor2

from cosmos_assets.resources.compute.jobs import INPUT, OUTPUT, SCRIPT, Job
from cosmos_corpus.settings import Settings

NAME_ATTRIBUTE = "CosmosJob"
EVENTS, STDOUT, STDERR = "events.log", "stdout.log", "stderr.log"


def describe(job: Job, settings: Settings, title: str) -> dict[str, str]:
    plan, requests = job.plan, job.plan.requests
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
    lines |= settings.submit_commands
    transferred_mb = _megabytes(job.folder / INPUT) + _image_megabytes(lines, job.folder)
    return {"request_disk": f"{(requests.disk_mb or settings.htcondor_disk_mb) + transferred_mb}MB"} | lines


def _image_megabytes(lines: dict[str, str], folder: Path) -> int:
    """An image on this machine is copied into the job's scratch space, unless it is on a file system that all share."""
    commands = {name.lower(): value for name, value in lines.items()}
    image = commands.get("container_image", "")
    shared = tuple(re.findall(r"[^\s,]+", htcondor2.param.get("CONTAINER_SHARED_FS", "")))
    stays = commands.get("transfer_container", "").lower() in ("false", "f", "no", "0") or image.startswith(shared)
    return 0 if not image or "://" in image or stays else _megabytes(folder / image)


def _megabytes(path: Path) -> int:
    """Of a file or a folder. Links in a folder are not followed, since those of an image point into the image."""
    size = path.stat().st_size if path.is_file() else sum(each.lstat().st_size for each in path.rglob("*"))
    return math.ceil(size / (1 << 20))


def _container_image(image: str) -> str:
    """A URL stays, an Apptainer file or folder gets its whole path, and anything else names a Docker image."""
    if "://" in image:
        return image
    if image.endswith(".sif") or image.startswith(("/", ".", "~")):
        return str(Path(image).expanduser().absolute())
    return f"docker://{image}"
