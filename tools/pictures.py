"""Renews the manual's pictures of results. It needs LibreOffice and poppler's pdftoppm.

python -m tools.pictures [NAME ...] [--keep FOLDER]
"""

import argparse
import re
import shlex
import subprocess
import sys
import tempfile
import zipfile
from contextlib import chdir
from pathlib import Path
from shutil import copytree

from PIL import Image, ImageOps

from xl_cca.cli import app
from xl_cca.models import MODELS

ROOT = Path(__file__).resolve().parents[1]
TUTORIAL = "system"
PICTURES = {
    **{name: (name, "Summary") for name in MODELS},
    "stress": ("banks", "Stress"),
    "first-analysis": (TUTORIAL, "Summary"),
}
"""The workbook and the sheet that each picture shows."""
_DOTS_PER_INCH, _COLOURS, _MARGIN = 120, 64, 12


def filled(name: str, folder: Path) -> Path:
    """A template, or the first analysis as its page gives it. One that is there is used again."""
    path = folder / f"{name}.filled.xlsx"
    if path.exists():
        return path
    if name != TUTORIAL:
        app(["run", str(ROOT / f"workbooks/{name}.xlsx"), "-o", str(path)], standalone_mode=False)
        return path
    copytree(ROOT / "examples", folder / "examples", dirs_exist_ok=True)
    page = (ROOT / "docs/first-analysis.md").read_text("utf-8")
    with chdir(folder):
        for line in re.findall(r"(?m)^xl-cca ((?:new|run) .*)", page):
            app(shlex.split(line), standalone_mode=False)
    return path


def show_only(sheet: str, source: Path, target: Path) -> None:
    """Hidden sheets are not printed, but the charts can still read them."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for part in old.namelist():
            content = old.read(part)
            if part == "xl/workbook.xml":
                text = re.sub(r' state="\w+"', "", content.decode())
                place = re.findall(r'<sheet [^>]*?name="([^"]*)"', text).index(sheet)
                text = re.sub(rf'<sheet (?![^>]*name="{sheet}")', '<sheet state="hidden" ', text)
                content = re.sub(r'activeTab="\d+"', f'activeTab="{place}"', text).encode()
            new.writestr(part, content)


def save_first_page(pdf: Path, target: Path) -> None:
    stem = pdf.with_suffix("")
    options = ["-r", str(_DOTS_PER_INCH), "-singlefile", "-png"]
    subprocess.run(["pdftoppm", *options, str(pdf), str(stem)], check=True)
    page = Image.open(stem.with_suffix(".png")).convert("RGB")
    page = ImageOps.expand(page.crop(ImageOps.invert(page).getbbox()), _MARGIN, "white")
    page.quantize(_COLOURS, Image.Quantize.FASTOCTREE).save(target, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"Of {', '.join(PICTURES)}.")
    parser.add_argument("--keep", type=Path, help="Keep filled workbooks here, and use them again.")
    options = parser.parse_args()
    if unknown := set(options.names) - set(PICTURES):
        sys.exit(f"There is no picture called {', '.join(sorted(unknown))}.")
    with tempfile.TemporaryDirectory() as temporary:
        work = Path(temporary)
        folder = (options.keep or work / "filled").resolve()
        folder.mkdir(parents=True, exist_ok=True)
        copies = [work / f"{name}.xlsx" for name in options.names or PICTURES]
        for copy in copies:
            workbook, sheet = PICTURES[copy.stem]
            show_only(sheet, filled(workbook, folder), copy)
        profile = f"-env:UserInstallation={(work / 'profile').as_uri()}"
        convert = ["--headless", "--convert-to", "pdf", "--outdir", temporary]
        subprocess.run(["soffice", profile, *convert, *map(str, copies)], check=True)
        for copy in copies:
            save_first_page(copy.with_suffix(".pdf"), ROOT / f"docs/pictures/{copy.stem}.png")


if __name__ == "__main__":
    main()
