"""What the user should know about a pressure check: how it was made, and where to doubt it."""

from collections.abc import Iterator, Sequence

from xlrel.checks import Check, listing
from xlrel.hydraulics.cases import Cases
from xlrel.hydraulics.requirements import odd_roughness, say_of
from xlrel.hydraulics.results import CaseResult, ConsumerPressure, pressure_text
from xlrel.messages import say
from xlrel.network.model import Network, Settings

_HIGHEST_LIKELY = 250.0  # m; about 25 bar, more than distribution mains are built for
_CAUSES_SHOWN = 5


def about_model(network: Network, cases: Cases) -> Iterator[Check]:
    """The check's assumptions, and what is doubtful in its input."""
    settings, model, state = network.settings, cases.problem.model, cases.base.state
    required = pressure_text(settings.required_pressure, settings)
    yield Check(
        "note",
        say("hydraulics.method", share=settings.demand_share, peak=settings.peak_factor, pressure=required),
    )
    yield from about_input(network)
    links = cases.solver.stopped_links(state).tolist() if state else []
    if stopped := [model.link_names[link] for link in links if model.kinds[link] == "PUMP"]:
        yield Check("note", say_of("hydraulics.stopped_pumps", stopped))


def about_input(network: Network) -> Iterator[Check]:
    """What is doubtful in the hydraulic data."""
    yield from network.hydraulics.problems
    yield from odd_roughness(network)
    if headless := [source.node for source in network.sources if source.head is None]:
        yield Check("warning", say_of("hydraulics.no_head", headless))


def about_consumers(consumers: Sequence[ConsumerPressure], settings: Settings) -> Iterator[Check]:
    """Warnings of pressures that are too low, or too high to believe, with nothing shut."""
    if short := [consumer.id for consumer in consumers if consumer.short_with_nothing_shut]:
        required = pressure_text(settings.required_pressure, settings)
        yield Check("warning", say_of("hydraulics.always_short", short, pressure=required))
    if high := {c.id: c.pressure for c in consumers if c.pressure and c.pressure > _HIGHEST_LIKELY}:
        likely = pressure_text(_HIGHEST_LIKELY, settings)
        highest = pressure_text(max(high.values()), settings, ",.0f")
        yield Check("warning", say_of("hydraulics.too_high", high, likely=likely, highest=highest))


def about_cases(cases: Sequence[CaseResult]) -> Iterator[Check]:
    """A warning that names the cases that did not converge, and why."""
    if unsolved := [case for case in cases if case.verdict == "not converged"]:
        causes = (
            say("hydraulics.unsolved_case", zones=listing(case.zones), cause=case.cause)
            if case.zones
            else say("hydraulics.unsolved_base", cause=case.cause)
            for case in unsolved[:_CAUSES_SHOWN]
        )
        yield Check("warning", say("hydraulics.unsolved", count=len(unsolved), cases=" ".join(causes)))
