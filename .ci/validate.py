"""Has Microsoft's Open XML SDK check the add-in and each kind of workbook that we write.

python .ci/validate.py PATH_OF_OOXML_VALIDATOR
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from xl_cca.hosts.excel.addin import ADDIN
from xl_cca.hosts.excel.installer import export
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.hosts.files.graft import results_workbook
from xl_cca.hosts.files.lambda_names import copy_with_names
from xl_cca.hosts.files.package import Package
from xl_cca.hosts.files.templates import new_workbook
from xl_cca.models import MODELS

RELEASED = Path(__file__).parents[1] / "tests/released/format-1/sovereign.xlsx"


def written(folder: Path) -> Iterator[Path]:
    export(folder)
    yield folder / ADDIN
    yield new_workbook("functions", folder).path
    yield new_workbook("formulas", folder).path
    yield copy_with_names(folder / "functions.xlsx")[0]
    # A filled workbook holds every part of its template.
    for model in MODELS:
        filled = fill(Job(new_workbook(model, folder).path))
        yield filled.path
    (folder / "results alone.xlsx").write_bytes(results_workbook(filled.report.pages).to_bytes())
    yield folder / "results alone.xlsx"
    yield fill(Job(RELEASED, output=folder / "released.xlsx")).path


def errors(validator: str, path: Path) -> list[str]:
    done = subprocess.run([validator, str(path)], capture_output=True, encoding="utf-8")
    if not done.stdout:
        sys.exit(f"The validator did not run: {done.stderr}")
    reports = json.loads(done.stdout)["errors"]
    return [f"{path.name} {error.get('xPath')}: {error['description']}" for error in reports]


def spoiled(addin: Path) -> Path:
    """The add-in with a misspelt ribbon, to show that the validator looks."""
    package = Package(addin.read_bytes())
    package.parts = {n: xml.replace(b"supertip=", b"supertop=") for n, xml in package.parts.items()}
    addin.with_stem("spoiled").write_bytes(package.to_bytes())
    return addin.with_stem("spoiled")


def main(validator: str) -> None:
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        by_file = list(pool.map(partial(errors, validator), written(Path(folder))))
        if not errors(validator, spoiled(Path(folder, ADDIN))):
            sys.exit("The validator passed a file that is spoiled.")
    faults = [fault for file_faults in by_file for fault in file_faults]
    print(*faults, f"Open XML SDK: {len(faults)} errors in {len(by_file)} files.", sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main(*sys.argv[1:])
