"""A custom task that lists what it is handed: inventory.py DOCUMENT OUTPUT_FOLDER."""

import json
import sys
from pathlib import Path


def sample(value):
    """JSON with the same keys, and only one item of each shape in a list."""
    if isinstance(value, dict):
        return {key: sample(each) for key, each in value.items()}
    if isinstance(value, list):
        return list({json.dumps(each): each for each in map(sample, value)}.values())
    return None if value is None else type(value)()


document, output = sys.argv[1], Path(sys.argv[2])
files = {
    path.relative_to("input").as_posix(): sample(json.loads(path.read_bytes())) if path.suffix == ".json" else None
    for path in sorted(Path("input").rglob("*"))
    if path.is_file()
}
(output / "inventory.json").write_text(json.dumps({"document": document, "files": files}))
(output / "counts.json").write_text(json.dumps({"inputs": len(list(Path("input").iterdir()))}))
