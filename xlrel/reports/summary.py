"""The answer of an analysis, composed once for the terminal, the sheet ARZ Summary and the manager's report."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache, partial
from typing import TYPE_CHECKING

from xlrel import __version__
from xlrel.checks import listing
from xlrel.messages import say
from xlrel.network.analysis import ROUNDING, Analysis
from xlrel.network.assumptions import assumptions
from xlrel.network.districts import has_districts
from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.reported import document_of
from xlrel.network.verdicts import verdict_on
from xlrel.progress import Progress, silent
from xlrel.reports import priorities, results, sheet
from xlrel.reports.conclusions import CAUSES, Conclusions
from xlrel.reports.districts import districts_table, worst_districts
from xlrel.reports.document import (
    DETAIL,
    PDF,
    SHEET,
    TERMINAL,
    Block,
    Bullets,
    Document,
    Drawing,
    Medium,
    Section,
    SheetPart,
    Table,
    Text,
    items_of,
)
from xlrel.reports.doubts import doubts_of
from xlrel.reports.figures import duration, figure
from xlrel.reports.headline import headline_blocks, headline_in_brief
from xlrel.reports.record import record_blocks, record_table
from xlrel.reports.study import Study
from xlrel.reports.summary_figures import (
    FIRST_ROW,
    KEY_HEADING,
    add_hidden_key_figures,
    fixed_figures,
    key_figures,
)
from xlrel.reports.weighing import weighed
from xlrel.workbook.grid import Grid
from xlrel.workbook.layout import NOTE, add_line
from xlrel.workbook.page import Page, Style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDTHS = 32, 13, 10, 12.5, 8.5, 11  # room for a whole year of hours, on an upright page
_PDF_WIDTH = 7.1  # inches
_MOST_REMARKS = 10  # notes in the report
_LONGEST_NAME = 40  # characters
_TABLES = {
    "zones": results.zones_table,
    "consumers": results.consumers_table,
    "pipes": results.pipes_table,
    "valves": results.valves_table,
}


def analysis_document(analysis: Analysis) -> Document:
    """Compose the answer of an analysis alone."""
    return study_document(Study(analysis))


def study_document(
    study: Study, grids: Sequence[Grid] = (), stamp: str = "", progress: Progress = silent
) -> Document:
    """Compose the answer of an analysis, with its pressure check if there was one.

    `grids` are the input sheets, which ARZ Summary watches for edits, and `stamp` is the input's fingerprint.
    """
    found, network = Conclusions(study, progress), study.analysis.network
    pressure = document_of(study.pressure) if study.pressure else Document("")
    over_time = document_of(study.over_time) if study.over_time else Document("")
    tables = {name: partial(table, found) for name, table in _TABLES.items()}
    if has_districts(network):
        tables["districts"] = partial(districts_table, found)
    if study.record:
        tables["record"] = partial(record_table, study.record)
    doubts = cache(partial(doubts_of, found))
    risk, mains = results.maps(found, ("risk", "mains"), width=_PDF_WIDTH, tallest=0.72, least_text=9)

    def sheets() -> Iterator[Document | Table | Page]:
        progress("Sheets", 0.0)
        yield from (table() for table in tables.values())
        yield from items_of(pressure.sheets)
        yield from items_of(over_time.sheets)
        yield results.map_sheet(found, len(weighed(doubts())[0]))
        yield results.checks_sheet(found.checks)

    def blocks() -> Iterator[Block]:
        yield Section(KEY_HEADING, lambda: _key_figures(found))
        yield Section("", lambda: _in_brief(found), only=TERMINAL)
        if found.headline.firm:
            yield Section("Why", lambda: _why(found), only=PDF)
            yield Section("What to do first", lambda: _steps(found, "pdf"), only=PDF)
        yield SheetPart(partial(_fill_summary, found))
        yield Text(" ".join(_caveats(found)), "note", only=PDF)
        if found.headline.firm:  # or else these would rank by estimates that may be far off
            yield Section("", [risk], new_page=True, only=PDF)
            yield Section(
                "", lambda: [*worst_districts(found), priorities.consumers(found)], only=TERMINAL + PDF
            )
            yield Section(
                "",
                lambda: [
                    part(found) for part in (priorities.zones, priorities.critical, priorities.measures)
                ],
                only=PDF,
            )
            yield Section("", lambda: [priorities.pipes(found)], only=PDF)
            yield Section("", lambda: [mains, *priorities.valves(found)], only=PDF)
            yield Section("", lambda: priorities.plant(found), only=PDF)
        else:
            yield Section("", [priorities.consumers(found)], only=TERMINAL)  # there it has the bounds
        yield Section("Checked against the record", partial(record_blocks, study.record))
        yield Section("Pressure check", pressure.body() if study.pressure else [])
        yield Section("Shut-offs over time", over_time.body() if study.over_time else [])
        if together := study.together:
            met = together.upper - together.lower <= max(network.settings.tolerance, ROUNDING)
            key = "summary.together" if met else "summary.together_roughly"
            sentence = say(key, names=listing(together.consumers, 12), **together._asdict())
            yield Section("Supply to all at once", [Text(sentence)])
        yield from _basis(found, stamp)

    return Document(
        "Reliability of supply",
        blocks,
        subtitle=[*_origin(study.analysis, grids, stamp), SheetPart(partial(add_hidden_key_figures, found))],
        headline=[*headline_blocks(found.headline), *_unreached(found), *_failing(found), *_short(found)],
        doubts=doubts,
        sheet="ARZ Summary",
        widths=_WIDTHS,
        sheets=sheets,
        tables=tables,
        beside_tables=headline_in_brief(found.headline),
        letter_paper=network.settings.units == "US",
        source=network.name,
    )


def _origin(analysis: Analysis, grids: Sequence[Grid], stamp: str) -> Iterator[Block]:
    """What was analysed. On the sheet, row 3 always says whether the input has changed since."""
    origin = " · ".join(
        filter(None, [analysis.network.name[:120], str(date.today()), f"xlrel {__version__}"])
    )

    def add_rows(page: Page) -> None:
        from xlrel.reports.live_status import live_status

        add_line(page, [f"{origin} · input version {stamp}"], NOTE)
        add_line(page, [live_status(grids)], Style(bold=True))

    yield SheetPart(add_rows)
    yield Text(origin, "note", only=PDF)


def _size(analysis: Analysis) -> str:
    summary = analysis.summary
    return say(
        "summary.size",
        pipes=summary.pipes,
        valves=summary.valves,
        sources=len(analysis.network.sources),
        consumers=summary.consumers,
        zones=summary.zones,
        maintainable=summary.maintainability,
    )


def _unreached(found: Conclusions) -> Iterator[Block]:
    """Their warning may rank below the doubts that show, so they are named here."""
    given = found.analysis.network.consumers
    if names := [given[i].id[:_LONGEST_NAME] for i in found.headline.unreached]:
        yield Text(say("headline.unreached_names", names=listing(names, 3)), "bad", only=DETAIL)


def _failing(found: Conclusions) -> Iterator[Block]:
    """A mean hides the hospital, so those who fail Required are named beside it, the critical ones first."""
    analysis, given = found.analysis, found.analysis.network.consumers
    failing = [each for i, each in enumerate(given) if verdict_on(analysis, i) == "fail"]
    if failing and not analysis.network.shut:
        names = [each.id[:_LONGEST_NAME] for each in sorted(failing, key=lambda each: not each.critical)]
        yield Text(say("summary.failing", count=len(names), names=listing(names, 3)), "bad")


def _short(found: Conclusions) -> Iterator[Block]:
    """Those whom a hydraulic check finds short in some shut-off: the critical ones first, and then by their hours."""
    study, analysis = found.study, found.analysis
    if study.over_time:
        short = {name for zone in study.over_time.zones for name in zone.consumers_short}
    else:
        cases = study.pressure.zones if study.pressure else []
        short = {name for case in cases for name in case.consumers_low_pressure}
    if short:
        pairs = zip(analysis.network.consumers, analysis.service.consumers, strict=True)
        order = sorted((not c.critical, -own.hours_per_year, c.id) for c, own in pairs if c.id in short)
        names = listing([name[:_LONGEST_NAME] for *_, name in order], 3)
        yield Text(say("pressure.short_in_repairs", count=len(order), names=names), "bad", only=SHEET)


def _key_figures(found: Conclusions) -> Iterator[Block]:
    yield key_figures(found)
    if found.headline.firm:
        yield Text(found.how_much(), only=PDF)


def _fill_summary(found: Conclusions, page: Page) -> None:
    """Add the conclusions and the fixed figures to ARZ Summary. What would push those from their rows goes below."""
    sections = []
    if found.headline.firm:
        why = Section("", list(_why(found)))
        steps = Section("What to do first", list(_steps(found, "sheet")))
        sections = [why, steps, *worst_districts(found), priorities.consumers(found), priorities.pipes(found)]
    while sections:
        trial = Page("", widths=list(page.widths))
        sheet.add_block(trial, sections[0])
        if len(page.rows) + len(trial.rows) > FIRST_ROW:
            break
        sheet.add_block(page, sections.pop(0))
    for block in (*fixed_figures(found), *sections):
        sheet.add_block(page, block)


def _in_brief(found: Conclusions) -> Iterator[Block]:
    """What the terminal says in place of the chart and the long lists of figures."""
    analysis, summary = found.analysis, found.analysis.summary
    if found.headline.firm:
        causes = zip(CAUSES, found.causes, analysis.service.counted, strict=True)
        counted = ", ".join(f"{cause.lower()} {figure(hours)}" for cause, hours, known in causes if known)
        yield Text(say("summary.causes", causes=counted))
    yield Text(_size(analysis))
    yield Text(
        say("summary.exact" if summary.widest_gap <= ROUNDING else "summary.bounded", gap=summary.widest_gap)
    )
    if verdicts := Counter(filter(None, (verdict_on(analysis, i) for i in range(summary.consumers)))):
        counts = ", ".join(f"{count:,} {word}" for word, count in sorted(verdicts.items()))
        yield Text(say("summary.verdicts", counts=counts))


def _why(found: Conclusions) -> Iterator[Block]:
    @cache  # the sheet first tries whether it fits
    def draw(medium: Medium) -> "Figure":
        from xlrel.reports.drawing.charts import causes_chart

        each = zip(CAUSES, found.causes, found.analysis.service.counted, strict=True)
        causes = {cause: hours if known else None for cause, hours, known in each}
        width, height, text_size = (_PDF_WIDTH, 1.3, 10) if medium == "pdf" else (6.3, 1.05, 11)
        return causes_chart(causes, width, height, text_size)

    yield Drawing(draw, say("summary.causes_chart"))
    yield Text(" ".join(found.why()))


def _steps(found: Conclusions, medium: Medium) -> Iterator[Block]:
    """Only the report looks for measures, as that takes longer than the analysis."""
    measures = found.measures if medium == "pdf" else []
    if steps := list(found.first_steps(measures)):
        yield Bullets(steps, numbered=True)
        priced = any(measure.cost for measure in measures)
        yield Text(say("summary.savings_overlap" if priced else "summary.savings_unpriced"), "note", only=PDF)
    if measures and found.causes.pressure:
        yield Text(say("pressure.no_wider_pipe"), "note")
    if found.hours:
        yield Text(say("summary.report_adds"), "note", only=SHEET)


def _caveats(found: Conclusions) -> Iterator[str]:
    yield say("summary.estimates")
    yield found.customer_means()
    causes = zip(
        ("valves that may stick", "empty tanks", "low pressure"),
        found.analysis.service.counted[1:],
        strict=True,
    )
    if missing := [cause for cause, known in causes if not known]:
        yield say("summary.not_counted", causes=listing(missing, last="or"))
    if stuck := sum(valve.status == "stuck" for valve in found.analysis.network.valves):
        yield say("summary.known_stuck", count=stuck)


def _basis(found: Conclusions, stamp: str) -> Iterator[Block]:
    """What the figures rest on."""
    analysis, network = found.analysis, found.analysis.network
    gap, pressure = analysis.summary.widest_gap * HOURS_PER_YEAR, analysis.pressure_checked
    ranking = say("summary.ranking_with_pressure" if pressure else "summary.ranking_without_pressure")
    in_force = [
        found.customer_means(),
        say("summary.method", gap=duration(gap) if gap > 1 / 3600 else "a second"),
        say("summary.minutes_lost"),
        f"{ranking} {say('summary.expected_loss')}",
        *assumptions(network, pressure_checked=pressure),
    ]
    yield Section("Assumptions", [Bullets(in_force)], only=DETAIL)
    yield Section("Defaults used", [Bullets(network.defaults_used)])
    about = [say("summary.input", name=network.name)] if network.name else []
    about.append(_size(analysis))
    if length := analysis.summary.length:
        about.append(say("summary.length", length=found.units.length.text(length, ",.1f")))
    if stamp:
        about.append(say("summary.fingerprint", stamp=stamp))
    notes = [str(check) for check in found.checks if check.level == "note"]
    yield Section("Sources of the data", [Bullets([" ".join(about), *_first_of(notes)])], only=PDF)


def _first_of(remarks: list[str]) -> list[str]:
    rest = len(remarks) - _MOST_REMARKS
    return [*remarks[:_MOST_REMARKS], say("summary.more_remarks", count=rest)] if rest > 0 else remarks
