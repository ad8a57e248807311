"""schemathesis sends every operation generated requests, well-formed and not. None may end in a 5xx."""

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode

from tests.web.helpers import HEAT, client_of

pytestmark = pytest.mark.slow


EXAMPLES = 6


@pytest.fixture(scope="module")
def client(shared_corpus):
    with client_of(shared_corpus) as client:
        yield client


def sendable(part):
    """A form's field may be generated as a number or a list, and the client sends only text and bytes."""
    name, content, *rest = part if isinstance(part, tuple) else (None, part)
    return name, content if isinstance(content, bytes) else str(content).encode(errors="replace"), *rest


def test_no_request_ends_in_a_server_error(client, ids):
    upload = client.post("/?output=json", content=HEAT.read_bytes()).json()["token"]
    table = client.get(f"/api/documents/{ids.heat}/tables").json()[0]["id"]
    known = {"document_id": ids.heat, "number": 1, "element": table, "id": upload, "region": "p1-r1"}
    known |= {"dictionary": "rocks", "measurement": "m1"}
    schema = schemathesis.openapi.from_dict(client.get("/openapi.json").json())
    operations = sorted((each.ok() for each in schema.get_all_operations()), key=lambda each: each.method == "delete")
    statuses = set()
    for operation in operations:
        cases = st.one_of([operation.as_strategy(mode) for mode in GenerationMode])

        @settings(
            max_examples=EXAMPLES * (8 if operation.method == "put" or "search" in operation.path else 1),
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(cases, st.booleans())
        def send(case, at_random):
            if not at_random:  # random ids end at a 404, so every other request names something that exists
                case.path_parameters |= {name: value for name, value in known.items() if name in case.path_parameters}
            request = case.as_transport_kwargs(base_url="http://127.0.0.1:8000")
            request.pop("cookies", None)
            if isinstance(request.get("data"), bytes | str):
                request["content"] = request.pop("data")
            if isinstance(request.get("files"), list):
                request["files"] = [(name, sendable(part)) for name, part in request["files"]]
            reply = client.request(**request)
            assert reply.status_code < 500, (request, reply.text)
            statuses.add(reply.status_code)

        send()
    assert len(operations) > 30 and statuses >= {200, 400, 404, 422}
