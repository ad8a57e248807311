"""A publisher's table in cosmos.toml, and the presets for publishers' mining APIs."""

import re
from string import Formatter
from typing import Any, Literal
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

VARIABLE_NAME = r"^[A-Za-z_][A-Za-z0-9_]*$"
WEEK_SECONDS = 7 * 86400
TEMPLATE_FIELDS = {"doi", "doi_encoded", "suffix"}
PRESETS: dict[str, dict[str, Any]] = {
    "elsevier": {
        "url_template": "https://api.elsevier.com/content/article/doi/{doi}?httpAccept=application/pdf",
        "members": ("78",),
        "prefixes": ("10.1016",),
        "headers": {"X-ELS-APIKey": "${ELSEVIER_API_KEY}", "Accept": "application/pdf"},
        "obey_robots": False,
    },
    "wiley": {
        "url_template": "https://api.wiley.com/onlinelibrary/tdm/v1/articles/{doi_encoded}",
        "members": ("311",),
        "prefixes": ("10.1002", "10.1111"),
        "headers": {"Wiley-TDM-Client-Token": "${WILEY_TDM_TOKEN}"},
        "obey_robots": False,
        "max_per_minute": 6,  # Wiley allows 60 requests in 10 minutes
    },
}

_SECRET_IN_URL = re.compile(r"(?i)\$\{|://[^/]*@|[?&][\w-]*(key|token|secret|password)=")


class Publisher(BaseModel, defer_build=True):
    """A table `[publishers.NAME]` in cosmos.toml."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    preset: Literal["elsevier", "wiley"] | None = Field(None, description="Fills in the keys for a known mining API.")
    url_template: str | None = Field(None, description="The address of a paper's PDF, with `{doi}` in it.")
    obey_robots: bool | None = Field(
        None, description="Whether its robots.txt holds. Unset, only without an agreement."
    )
    hosts: tuple[str, ...] = Field((), description="Its hosts, as `name`, `name:port` or `*.name`.")
    prefixes: tuple[str, ...] = Field((), description="Its DOI prefixes.")
    members: tuple[str, ...] = Field((), description="Its CrossRef member ids.")
    agreement: bool = Field(False, description="Whether its papers may be fetched without an open licence.")
    headers: dict[str, str] = Field({}, description="Request headers, in which `${NAME}` is an environment variable.")
    username_variable: str | None = Field(None, pattern=VARIABLE_NAME, description="For HTTP basic authentication.")
    password_variable: str | None = Field(None, pattern=VARIABLE_NAME, description="For HTTP basic authentication.")
    weekly_target: int | None = Field(None, ge=1, description="PDFs a week. Unset, only the hard limits slow it.")
    max_per_second: int | None = Field(None, ge=1, description="Unset, `fetch_max_per_second`.")
    max_per_minute: int | None = Field(None, ge=1)
    max_per_hour: int | None = Field(None, ge=1)
    max_per_day: int | None = Field(None, ge=1)
    max_per_week: int | None = Field(None, ge=1)

    @property
    def limits(self) -> dict[int, int]:
        """The most requests in any span of so many seconds."""
        most = (self.max_per_second, self.max_per_minute, self.max_per_hour, self.max_per_day, self.max_per_week)
        return {span: count for span, count in zip((1, 60, 3600, 86400, WEEK_SECONDS), most, strict=True) if count}

    @property
    def invites_programs(self) -> bool:
        """An agreement to mine its papers takes the place of the rules that it gives to other robots."""
        return self.agreement if self.obey_robots is None else not self.obey_robots

    @model_validator(mode="before")
    @classmethod
    def _filled_in(cls, given: object) -> object:
        """Keys may be in any case. They override the preset's, and the template's host is one of the publisher's."""
        if not isinstance(given, dict):
            return given
        table = {key.lower().replace("-", "_"): value for key, value in given.items()}
        if isinstance(table.get("preset"), str) and (preset := PRESETS.get(name := table["preset"].lower())):
            if isinstance(own := table.get("headers", {}), dict):
                replaced = {header.lower() for header in own}
                table["headers"] = {k: v for k, v in preset["headers"].items() if k.lower() not in replaced} | own
            table = preset | table | {"preset": name}
        if isinstance(template := table.get("url_template"), str):
            hosts = _one_or_many(table.get("hosts", ()))
            if isinstance(hosts, list | tuple):
                table["hosts"] = [*hosts, *{_host_of(template)} - set(map(str, hosts))]
        return table

    @field_validator("hosts", "prefixes", "members", mode="before")
    @classmethod
    def _lists(cls, value: object) -> object:
        return _one_or_many(value)

    @field_validator("hosts")
    @classmethod
    def _bare_hosts(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        if wrong := [host for host in hosts if "/" in host]:
            raise ValueError(f"expected a host name such as www.example.org, not {wrong[0]}")
        return tuple(host.lower() for host in hosts)

    @model_validator(mode="after")
    def _complete(self) -> "Publisher":
        if not (self.hosts or self.prefixes or self.members):
            raise ValueError("give hosts, prefixes or members, by which its papers are known")
        if self.url_template and not (self.prefixes or self.members):
            raise ValueError("url_template needs prefixes or members, which say whose DOIs it is for")
        if (self.headers or self.username_variable) and not self.hosts:
            raise ValueError("credentials need hosts, the only places to which they are sent")
        if bool(self.username_variable) != bool(self.password_variable):
            raise ValueError("username_variable and password_variable go together")
        return self


def _one_or_many(value: object) -> object:
    return re.findall(r"[^\s,;]+", str(value)) if isinstance(value, str | int) else value


def _host_of(template: str) -> str:
    """Checks a template. No message repeats it, since it may hold a key."""
    if _SECRET_IN_URL.search(template):
        raise ValueError("url_template is shown and stored, so it must hold no key or password. Put that in headers")
    try:
        parts = urlsplit(template)
        fields = {(name, spec, kind) for _, name, spec, kind in Formatter().parse(template) if name is not None}
        is_web = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and "{" not in parts.netloc
    except ValueError:
        is_web, fields = False, set()
    if not (is_web and fields and fields <= {(name, "", None) for name in TEMPLATE_FIELDS}):
        raise ValueError("url_template must be a web address with {doi}, {doi_encoded} or {suffix} after its host")
    return parts.netloc.lower()
