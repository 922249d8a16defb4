"""The assumptions in force for a network: one list, for the summary and for every shut-off plan."""

from xlrel.messages import say
from xlrel.network.model import Network


def assumptions(network: Network, *, pressure_checked: bool = False, over_time: bool = False) -> list[str]:
    """What the figures take for granted, in sentences. Where an input would lift an assumption, it is named."""
    chances = [network.operability(valve) for valve in network.valves if valve.status == "open"]
    stations = len({station.pipe for station in network.stations if station.reliability.out})
    sources = sum(source.reliability.out > 0 for source in network.sources)
    return [
        say("assumptions.independent"),
        say("assumptions.zones"),
        _direction(network),
        say("assumptions.valves_stick", share=sum(chances) / len(chances))
        if min(chances, default=1.0) < 1
        else say("assumptions.valves_close"),
        say("assumptions.stations_fail", count=stations) if stations else say("assumptions.no_station_fails"),
        say("assumptions.sources_fail", count=sources) if sources else say("assumptions.no_source_fails"),
        *_hydraulics(network, pressure_checked, over_time or network.followed is not None),
    ]


def plan_assumptions(network: Network, over_time: bool = False, pressure_checked: bool = False) -> list[str]:
    """Those that bear on one shut-off, for a page that has no room for the rest."""
    return [
        say("assumptions.nothing_else_out"),
        _direction(network),
        *_hydraulics(network, pressure_checked, over_time),
    ]


def _hydraulics(network: Network, pressure_checked: bool, over_time: bool) -> list[str]:
    if over_time:
        return [say("over_time.assumed")]
    return [
        _storage(network),
        say("assumptions.pressure_checked" if pressure_checked else "assumptions.no_pressure"),
    ]


def _direction(network: Network) -> str:
    count = sum(pipe.forward and not pipe.closed for pipe in network.pipes)
    return say("assumptions.one_way", count=count) if count else say("assumptions.two_way")


def _storage(network: Network) -> str:
    count = sum(source.storage is not None for source in network.sources)
    if not count:
        return say("assumptions.no_storage")
    return say("assumptions.tanks", count=count) if network.has_demand else say("assumptions.no_demand")
