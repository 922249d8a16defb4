"""The one list of buttons, from which Excel's ribbon and Calc's menu are both built."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Button:
    """`icon` names a picture of Office's own. A button with `choices` is a menu of them."""

    action: str
    label: str
    tip: str
    icon: str
    choices: tuple[tuple[str, str], ...] = ()


def groups() -> dict[str, list[Button]]:
    from xlrel.files.templates import TEMPLATES

    return {
        "Network": [
            Button(
                "analyse",
                "Analyse network",
                "Find the repair zones and each consumer's probability of supply, and write the ARZ sheets.",
                "CalculateNow",
            ),
            Button(
                "check",
                "Check input",
                "List what is wrong or doubtful in the input sheets, without analysing them.",
                "DataValidation",
            ),
            Button(
                "pressure",
                "Pressure check",
                "Analyse, then shut each zone in turn and find who stays connected but short of pressure.",
                "ChartTypeLineInsertGallery",
            ),
            Button(
                "map",
                "Map",
                "Analyse, and draw the zones, valves and consumers on the sheet ARZ Map.",
                "PictureInsertFromFile",
            ),
        ],
        "Decisions": [
            Button(
                "isolate",
                "Shut-off plan",
                "For a burst of the pipe on the selected row: the valves to close, and who goes dry.",
                "Cut",
            ),
            Button(
                "stuck",
                "Stuck valve",
                "The larger shut-off plan for the pipe on the selected row, when valves will not close.",
                "ErrorChecking",
            ),
            Button(
                "explain",
                "Explain consumer",
                "For the consumer on the selected row: its routes, and what cuts it off.",
                "TracePrecedents",
            ),
            Button(
                "advise",
                "Advise valves",
                "Find the places where new valves help most.",
                "WhatIfAnalysisMenu",
            ),
            Button(
                "simulate",
                "Simulate",
                "Play failures and repairs out in time: an independent check, and the cost of too few crews.",
                "MacroPlay",
            ),
        ],
        "Workbook": [
            Button(
                "import",
                "Import EPANET",
                "Make a workbook of input sheets from an EPANET model.",
                "GetExternalDataFromText",
            ),
            Button(
                "new",
                "New from template",
                "Start a workbook from a worked example.",
                "FileNew",
                choices=tuple(TEMPLATES.items()),
            ),
            Button(
                "repair",
                "Repair formulas",
                "Enter the REL_ formulas again, if they show #NAME? in a workbook from another computer.",
                "RefreshAll",
            ),
            Button("help", "Help", "Open a workbook that lists the buttons and the cell functions.", "Help"),
        ],
    }
