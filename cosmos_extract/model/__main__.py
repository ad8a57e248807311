"""Prints the JSON Schema of `document.json`."""

import json

from cosmos_extract.model.document import json_schema

print(json.dumps(json_schema(), indent=1))
