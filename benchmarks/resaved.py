"""How scores change when the same articles are saved again in everyday ways, such as with a watermark."""

from __future__ import annotations

import argparse
import shutil
import tempfile
from pathlib import Path

from benchmarks.measuring import COSMOS, run
from benchmarks.saving import FORMS
from cosmos_training.scoring.score import score_in_a_new_process

ORIGINAL = "original"


def resave(pdfs: list[Path], scratch: Path) -> list[str]:
    """Makes a gold set `scratch/gold/FORM` for each form, and returns their names."""
    for pdf in pdfs:
        for name, form in FORMS.items():
            folder = scratch / "gold" / Path(name).stem
            folder.mkdir(parents=True, exist_ok=True)
            form(pdf, folder / pdf.name)
            shutil.copyfile(pdf.with_suffix(".json"), folder / f"{pdf.stem}.json")
    return sorted((folder.name for folder in (scratch / "gold").iterdir()), key=lambda form: (form != ORIGINAL, form))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pdfs", type=Path, nargs="+", help="articles, each with its gold file beside it")
    parser.add_argument("--keep", type=Path, help="a new folder that keeps the copies and their results")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch, scores = args.keep or Path(name), {}
        print("| saved as | largest fall | in |\n| --- | --- | --- |")
        for form in resave(args.pdfs, scratch):
            run(COSMOS, "extract", scratch / "gold" / form, "--out", scratch / "found" / form)
            scores[form] = score_in_a_new_process(scratch / "gold" / form, scratch / "found" / form)
            fall, measure = max((value - scores[form].get(key, 0), key) for key, value in scores[ORIGINAL].items())
            print(f"| {form} | {max(fall, 0):.3f} | {measure if fall > 0.0005 else ''} |", flush=True)


if __name__ == "__main__":
    main()
