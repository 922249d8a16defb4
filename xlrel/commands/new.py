"""Start a workbook from a template."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlrel.commands.asking import new_file
from xlrel.commands.command import Answer, Button, Command, File, Parameter

if TYPE_CHECKING:
    from xlrel.commands.job import Job
    from xlrel.workbook.book import OpenBook

from xlrel.files.templates import TEMPLATES, copy_template, template_path


def run(job: Job, template: str, file: Path, may_replace: bool = False) -> Answer:
    if may_replace:
        return Answer(files=[File("Workbook", file, template_path(template).read_bytes())])
    return Answer(message=f"Wrote {copy_template(template, file)}")


def _template(text: str) -> str:
    if text.lower() not in TEMPLATES:
        raise ValueError(f'"{text}" is not a template: choose from {", ".join(TEMPLATES)}')
    return text.lower()


def _ask(job: Job, book: OpenBook, template: str = "network") -> dict[str, Any]:
    file = new_file(book, "Excel workbook", Path(template_path(template).name))
    return {"template": template, "file": file, "may_replace": True}


COMMAND = Command(
    "new",
    "start a workbook from a template",
    run,
    [
        Parameter("template", "TEMPLATE", "see below", _template),
        Parameter("file", "FILE", "the workbook to make; it must not exist yet", Path),
    ],
    [
        Button(
            "new",
            "New from template",
            "Start a workbook from a worked example, or an empty network.",
            "FileNew",
            "Workbook",
            _ask,
            choices=tuple(TEMPLATES.items()),
        )
    ],
    options=(),
    outputs=(),
    epilog="templates:\n" + "\n".join(f"  {name:14}{line}" for name, line in TEMPLATES.items()),
)
