"""What a forecast finds."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple

from xlrel.checks import Check
from xlrel.network.headline import Headline
from xlrel.network.model import Network
from xlrel.network.record import Record
from xlrel.network.reported import Reported

HOLDS = 1 + 1e-9  # the hours over today's up to which service counts as held: rounding only


@dataclass(frozen=True, slots=True)
class Purchase:
    """A measure of a programme. Its fields mean what those of a budget's `Measure` do."""

    kind: str
    id: str
    cost: float
    place: str
    pipe: str | None
    diameter: float | None
    length: float | None
    x: float | None
    y: float | None
    amount: float | None
    must: bool


@dataclass(frozen=True, slots=True)
class Year:
    """One year of a forecast, whose measures are in place from its start.

    Attributes:
        year: From 1, which has today's rates.
        breaks: The bursts of pipes to expect.
        hours_per_customer: The expected hours without water of a customer whom water reaches today.
        lower, upper: The range of those hours, from the doubt in the rates.
        breaks_lower, breaks_upper: The same for the breaks.
        spent: On this year's `measures`.
        carried_over: What is left for the next year.
        repairs: The cost of mending the breaks, if Costs has a price for that.
        analysed: Whether the hours are a full analysis of this year, or are interpolated between two that are.
        measures: What is bought.
    """

    year: int
    breaks: float
    hours_per_customer: float
    lower: float
    upper: float
    breaks_lower: float
    breaks_upper: float
    spent: float
    carried_over: float
    repairs: float | None
    analysed: bool
    measures: list[Purchase]


class PresentCosts(NamedTuple):
    """The costs of all the years, discounted to the first. Those without a price are None."""

    measures: float
    repairs: float | None
    damage: float | None

    @property
    def total(self) -> float:
        return math.fsum(part or 0.0 for part in self)


@dataclass(frozen=True)
class Forecast(Reported):
    """A programme beside doing nothing. Its tables are "years" and "measures".

    Attributes:
        network, headline: The network as it is today.
        do_nothing: Each year with no measure.
        years: Each year of the programme. With no `budget`, they are those of doing nothing.
        budget, discount, hour_value: As they were given.
        least_budget: The least found for each year that keeps every year's hours at or under today's. None if there
            are no prices, or if the measures that have one cannot do it.
        is_priced: Whether there were prices by which to seek it.
        range_from: The ranges' basis: a 90% interval of "fitted rates", or else "half and twice" the rates.
        assumptions, checks: What the figures rest on, and the warnings.
        record: Today's model beside what the break register recorded, if that has hours or customers.
    """

    composer = "forecast.forecast_document"

    network: Network = field(repr=False)
    headline: Headline = field(repr=False)
    do_nothing: list[Year] = field(repr=False)
    years: list[Year] = field(repr=False)
    budget: float | None
    discount: float
    hour_value: float | None
    least_budget: float | None
    is_priced: bool
    range_from: Literal["fitted rates", "half and twice"]
    assumptions: list[str] = field(repr=False)
    checks: list[Check] = field(repr=False)
    record: Record | None = field(default=None, repr=False)

    @property
    def years_worse(self) -> list[int]:
        """The years in which the programme leaves more hours than today has."""
        today = self.do_nothing[0].hours_per_customer
        return [year.year for year in self.years if year.hours_per_customer > today * HOLDS]

    def present_costs(self, years: list[Year] | None = None) -> PresentCosts:
        """Return the present costs of the programme, or of other `years` such as `do_nothing`."""
        years = years or self.years

        def present(amounts: list[float]) -> float:
            return math.fsum(amount / (1 + self.discount) ** n for n, amount in enumerate(amounts))

        repairs = [year.repairs for year in years if year.repairs is not None]
        hours = present([year.hours_per_customer * self.headline.customers for year in years])
        return PresentCosts(
            present([year.spent for year in years]),
            present(repairs) if repairs else None,
            self.hour_value and self.hour_value * hours,
        )

    def to_json(self) -> dict[str, Any]:
        """Return what `xlrel forecast --json` prints. docs/forecast.md lists the keys."""
        costs = {"do_nothing": self.present_costs(self.do_nothing), "programme": self.present_costs()}
        idle = [{k: v for k, v in asdict(year).items() if k != "measures"} for year in self.do_nothing]
        return {
            "headline": self.headline.to_json(),
            "do_nothing": idle,
            "years": [asdict(year) for year in self.years],
            **{name: getattr(self, name) for name in ("budget", "discount", "least_budget", "range_from")},
            "present_costs": {name: {**each._asdict(), "total": each.total} for name, each in costs.items()},
            "assumptions": self.assumptions,
            "checks": [check.to_json() for check in self.checks],
            **({"record": self.record.to_json()} if self.record else {}),
        }
