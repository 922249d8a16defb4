"""An analysis together with its pressure check, and the supply to a group of consumers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from xlrel.checks import Check
from xlrel.network.analysis import Analysis, analyse
from xlrel.network.design import Together, together
from xlrel.network.districts import by_district, has_districts
from xlrel.network.headline import headline
from xlrel.network.hours_range import HoursRange, hours_range
from xlrel.network.model import Network
from xlrel.network.ranking import rank
from xlrel.network.record import Record, against_record
from xlrel.network.reported import Reported, document_of
from xlrel.network.service import customers
from xlrel.progress import Progress, silent
from xlrel.workbook.grid import Grid
from xlrel.workbook.page import Page

if TYPE_CHECKING:
    from xlrel.hydraulics import PressureCheck
    from xlrel.hydraulics.over_time import OverTimeCheck
    from xlrel.network.advice import Measure


@dataclass(frozen=True)
class Study(Reported):
    """An analysis, with its pressure check and the supply to a group if those were asked for.

    `planned` are the measures of a budget, which a report then names in place of those that it would find itself.
    """

    composer = "summary.study_document"

    analysis: Analysis
    pressure: "PressureCheck | None" = None
    together: Together | None = None
    over_time: "OverTimeCheck | None" = None
    planned: "list[Measure] | None" = None

    @property
    def checks(self) -> list[Check]:
        hydraulic = (check for part in (self.pressure, self.over_time) if part for check in part.checks)
        return [*self.analysis.checks, *dict.fromkeys(hydraulic)]

    @cached_property
    def doubt(self) -> HoursRange | None:
        """The range that fitted rates leave to the expected hours, if the network has such rates."""
        return hours_range(self.analysis)

    @cached_property
    def record(self) -> Record | None:
        """The model beside the register, if that has the hours off or the customers affected."""
        return against_record(self.analysis)

    def pages(self, grids: Sequence[Grid] = (), stamp: str = "") -> list[Page]:
        """Make the result sheets. The arguments are those of `summary.study_document`."""
        from xlrel.reports import sheet  # late, as JSON needs no renderer

        return sheet.pages(document_of(self, grids, stamp))

    def to_json(self) -> dict[str, Any]:
        result = self.analysis.to_json()
        result["headline"] = headline(self.analysis).to_json()
        if has_districts(network := self.analysis.network):
            result["districts"] = [
                each.to_json() for each in by_district(rank(self.analysis, customers(network)))
            ]
        for part in (self.pressure, self.over_time):
            if part:
                part.extend_json(result)
        if self.together:
            _, probability, *bounds = self.together
            result["summary"] |= {"together": probability, "together_bounds": bounds}
        if self.doubt:
            result["summary"]["range_from_rates"] = self.doubt.to_json()
        if self.record:
            result["record"] = self.record.to_json()
        result["checks"] = [check.to_json() for check in self.checks]
        return result


def study(network: Network, progress: Progress = silent, group: Sequence[str] = ()) -> Study:
    """Analyse a network, with the hydraulic checks that its settings ask for. `group` are consumers' IDs."""
    settings = network.settings
    at_once = together(network, group, progress=progress) if group else None
    if settings.pressure_check or settings.over_time:
        from xlrel.hydraulics import require_hydraulics

        require_hydraulics(network, settings.over_time)
    analysis, pressure, over_time = analyse(network, progress=progress), None, None
    if settings.pressure_check:
        from xlrel.hydraulics import check_pressure

        pressure = check_pressure(analysis, progress=progress)
    if settings.over_time:
        from xlrel.hydraulics.over_time import check_over_time

        over_time = check_over_time(analysis, progress=progress)
    hours_from = over_time or pressure
    return Study(hours_from.analysis if hours_from else analysis, pressure, at_once, over_time)
