"""The pictures of docs/templates.md, as Calc prints the sheets: python -m templates.source.pictures

It needs LibreOffice Calc and pdftoppm.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

from PIL import Image, ImageOps

from xlrel.files.templates import template_path
from xlrel.hosts.calc.build import build
from xlrel.hosts.calc.office import Office
from xlrel.hosts.calc.remote import running

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"

# The template, its printed page, and the part of that page's height to keep.
PICTURES = {
    "pump-station": ("pump-station", 1, 0.9),
    "pump-station-chart": ("pump-station", 3, 0.5),
    "conduit": ("conduit", 1, 0.9),
    "conduit-options": ("conduit", 3, 0.9),
    "conduit-jumpers": ("conduit", 8, 0.9),
}


def _cropped(pdf: Path, page: int, share: float) -> Image.Image:
    command = [
        "pdftoppm",
        "-r",
        "100",
        "-f",
        str(page),
        "-singlefile",
        "-png",
        str(pdf),
        str(pdf.with_suffix("")),
    ]
    subprocess.run(command, check=True)
    with Image.open(pdf.with_suffix(".png")) as whole:
        image = whole.convert("RGB").crop((0, 0, whole.width, int(whole.height * share)))
    return ImageOps.expand(image.crop(ImageOps.invert(image).getbbox()), 12, "white")


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        office = Office.find(scratch=Path(folder))
        office.install(build())
        with running(office) as calc:
            for picture, (template, page, share) in PICTURES.items():
                copy = Path(shutil.copy(template_path(template), folder))
                with calc.open(copy) as book:
                    book.save(copy.with_suffix(".pdf"))
                image = _cropped(copy.with_suffix(".pdf"), page, share)
                image.quantize(128, Image.Quantize.MAXCOVERAGE).save(IMAGES / f"{picture}.png", optimize=True)


if __name__ == "__main__":
    main()
