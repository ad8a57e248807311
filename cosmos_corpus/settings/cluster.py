"""Settings of HTCondor, Docker and custom tasks."""

import json
import re
from pathlib import Path

from pydantic import BaseModel, Field, field_validator

SUBMIT_LINE = re.compile(r"\s*(\+?[\w.]+)\s*=\s*(.*?)\s*")
OWN_SUBMIT_COMMANDS = frozenset(
    {
        *("executable", "arguments", "initialdir", "log", "output", "error", "transfer_executable"),
        *("should_transfer_files", "when_to_transfer_output", "transfer_input_files", "transfer_output_files"),
    }
)


class StageRequests(BaseModel, extra="forbid", frozen=True, defer_build=True):
    """What one stage asks of HTCondor, where that differs from the general settings."""

    cpus: int | None = Field(default=None, ge=1)
    memory_mb: int | None = Field(default=None, ge=1)
    disk_mb: int | None = Field(default=None, ge=1)
    gpus: int | None = Field(default=None, ge=0)


class ClusterSettings(BaseModel, defer_build=True):
    run_ahead: bool = Field(
        True, description="One task takes a new document through all its stages, to spare reading and jobs."
    )
    htcondor_documents_per_job: int = Field(25, ge=1, description="The most documents that one job takes.")
    htcondor_cpus: int = Field(1, ge=1, description="Cores that a job asks for. It runs a worker on each.")
    htcondor_memory_mb: int = Field(2048, ge=1, description="Memory that a job asks for.")
    htcondor_disk_mb: int = Field(
        2048, ge=1, description="Scratch space that a job asks for, beyond its input and image."
    )
    htcondor_gpus: int = Field(0, ge=0, description="GPUs that the PyTorch stages ask for. Other stages ask for none.")
    htcondor_stages: dict[str, StageRequests] = Field(
        {}, description="`cpus`, `memory_mb`, `disk_mb` and `gpus` for single stages, by the stage's name."
    )
    htcondor_max_memory_mb: int = Field(
        16384, ge=1, description="A job held for memory runs again with twice as much, up to this."
    )
    htcondor_max_disk_mb: int = Field(
        65536, ge=1, description="A job held for disk runs again with twice as much, up to this."
    )
    htcondor_image: str | None = Field(
        None, description="The Docker image, or the Apptainer file or folder, that jobs run in."
    )
    htcondor_python: str | None = Field(
        None,
        description="Python on the pool's machines. Unset, `python3` in an image, and otherwise this Python's path.",
    )
    htcondor_encrypt: bool = Field(False, description="Run only on machines that encrypt a job's scratch folder.")
    htcondor_submit: str = Field("", description="Extra lines for each job's submit description.")
    htcondor_unmatched_seconds: float = Field(
        60, ge=0, description="A job that no machine of the pool could run is reported after this long."
    )
    htcondor_idle_seconds: float = Field(
        86400, gt=0, description="A job that waits for busy machines is reported after this long."
    )
    htcondor_held_seconds: float = Field(
        30, ge=0, description="A held job that nobody releases is reported after this long."
    )

    docker_image: str = Field("cosmos:latest", description="The image that `docker` compute runs stages in.")
    docker_gpus: int = Field(0, ge=0, description="GPUs that a container gets for the PyTorch stages.")

    tasks: Path | None = Field(None, description="The folder of custom task files. Unset, `tasks` in the home.")

    @property
    def submit_commands(self) -> dict[str, str]:
        return _submit_commands(self.htcondor_submit)

    @field_validator("htcondor_stages")
    @classmethod
    def _known_stages(cls, requests: dict[str, StageRequests]) -> dict[str, StageRequests]:
        from cosmos_extract.stages import STAGES

        if unknown := sorted(requests.keys() - STAGES.keys()):
            raise ValueError(f"{unknown[0]!r} is not a stage. The stages are {', '.join(STAGES)}")
        return requests

    @field_validator("htcondor_submit", mode="before")
    @classmethod
    def _submit_lines(cls, given: object) -> object:
        """Takes the lines as text, as a list or as a table, the last two also in JSON."""
        if isinstance(given, str) and given.startswith(("{", "[")):
            given = json.loads(given)
        if isinstance(given, dict):
            given = [f"{name} = {value}" for name, value in given.items()]
        if isinstance(given, list):
            given = "\n".join(map(str, given))
        if isinstance(given, str):
            _submit_commands(given)
        return given


def _submit_commands(text: str) -> dict[str, str]:
    commands = {}
    for line in text.splitlines():
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        if not (match := SUBMIT_LINE.fullmatch(line)):
            raise ValueError(f"expected lines of the form `name = value`, not {line.strip()!r}")
        if match[1].lower() in OWN_SUBMIT_COMMANDS:
            raise ValueError(f"COSMOS sets `{match[1]}` itself")
        commands[match[1]] = match[2]
    return commands
