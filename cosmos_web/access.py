"""Who is asking, and what they may see. A route declares `Reader` or `Curator`."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from cosmos_corpus.accounts import Account, Role
from cosmos_web.guard import host_name, is_loopback
from cosmos_web.service import Service, ServiceState

COOKIE = "cosmos_login"
LOCAL_CURATOR = "local curator"
PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")

_bearer = HTTPBearer(auto_error=False, description="A token from `cosmos token add`. None is needed until one exists.")


@dataclass(frozen=True)
class Caller:
    """`hidden` are the restricted corpora of which the caller is no member."""

    name: str
    role: Role
    hidden: Sequence[str] = ()
    has_account: bool = True

    @property
    def curates(self) -> bool:
        return self.role == "curator"

    def visible(self, corpora: Iterable[str]) -> list[str]:
        """Those of a document's corpora that the caller may know of. Any one makes the document visible."""
        return [corpus for corpus in corpora if corpus not in self.hidden]


def identify(
    request: Request, service: Service, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> Caller:
    token = bearer.credentials if bearer else _basic_password(request)
    account: Account | None = None
    if token:
        account = service.accounts.by_token(token)
    elif cookie := request.cookies.get(COOKIE):
        account = service.accounts.by_cookie(cookie)
    if account:
        caller = Caller(account.name, account.role, service.accounts.hidden_from(account))
    elif _is_local(request, service) and not service.accounts.tokens_required():
        caller = Caller(LOCAL_CURATOR, "curator", has_account=False)
    else:
        is_browser = request.headers.get("user-agent", "").startswith("Mozilla/")
        advice = (
            "You are not logged in. Log in, and try again."
            if is_browser
            else "Send a token: Authorization: Bearer TOKEN, or in the address, as in http://user:TOKEN@host."
        )
        raise HTTPException(401, "That token is not valid." if token else advice, {"WWW-Authenticate": "Bearer"})
    request.state.caller = caller
    return caller


def _basic_password(request: Request) -> str | None:
    """For clients that can send nothing but a user name and password."""
    scheme, _, encoded = request.headers.get("authorization", "").partition(" ")
    try:
        return base64.b64decode(encoded).decode().partition(":")[2] if scheme.lower() == "basic" else None
    except ValueError:
        return None


def _is_local(request: Request, service: ServiceState) -> bool:
    """A proxy on this machine makes strangers look local, so any sign of one counts against the request."""
    return (
        is_loopback(service.settings.web_host)
        and is_loopback(host_name(request.headers["host"]))
        and not any(name in request.headers for name in PROXY_HEADERS)
    )


Reader = Annotated[Caller, Depends(identify)]


async def _curator(caller: Reader) -> Caller:
    if not caller.curates:
        raise HTTPException(403, "Only curators may see pages and full text. The DOI leads to the publisher's copy.")
    return caller


Curator = Annotated[Caller, Depends(_curator)]
