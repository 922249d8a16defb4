"""Lets a booster be entered in one row of Stations, which then stands for its rows in Pipes and Pumps too."""

from xlrel.checks import quoted
from xlrel.inputs.findings import Findings
from xlrel.inputs.hydraulic_schemas import PUMPS
from xlrel.inputs.table import Table
from xlrel.messages import say

_LINK = {"Link type": "pump", "Direction": "forward", "Valves": "3"}


def add_boosters(tables: dict[str, Table], findings: Findings) -> None:
    """Give each station with a From and a To its link, and each with a Flow and a Head its duty point.

    The link is a pump that passes water one way, between two valves. What Pipes or Pumps holds already is kept.
    """
    stations, pipes = tables.get("Stations"), tables.get("Pipes")
    if stations is None or pipes is None:
        return
    ends = {name: (start, end) for name, start, end in pipes.cells("ID", "From", "To")}
    links = pipes.cells("ID", "Link type", "Direction", "Status")
    two_way = {
        name
        for name, kind, way, status in links
        if kind != "pump" and way != "forward" and status != "closed"
    }
    for row, (name, start, end) in enumerate(stations.cells("Pipe", "From", "To")):
        if not name or not (start or end) or ends.get(name) == (start, end):
            continue
        if name in ends:
            findings.warning(say("reading.booster_twice", name=quoted(name)), stations.place(row, "From"))
        elif start and end and start != end and any(start in pair or end in pair for pair in ends.values()):
            beside = (link for link, pair in ends.items() if {*pair} == {start, end} and link in two_way)
            if link := next(beside, None):
                message = say("reading.booster_bypassed", name=quoted(name), pipe=quoted(link))
                findings.warning(message, stations.place(row, "From"))
            pipes.append({"ID": name, "From": start, "To": end, **_LINK})
            ends[name] = start, end
        else:
            place = stations.place(row, "To" if start else "From")
            findings.warning(say("reading.booster_no_link", name=quoted(name)), place)
    pumps = {name for name, kind in pipes.cells("ID", "Link type") if kind == "pump"}
    for name, flow, head in stations.cells("Pipe", "Flow", "Head"):
        if name in pumps and flow and head:
            _add_duty_point(tables.setdefault("Pumps", Table(PUMPS, stations.sheet, 0)), name, flow, head)


def _add_duty_point(pumps: Table, link: str, flow: float, head: float) -> None:
    if link not in pumps["Link"]:
        pumps.add_columns("Link", "Flow", "Head")
        units = pumps.columns
        pumps.append({"Link": link, "Flow": flow / units["Flow"].factor, "Head": head / units["Head"].factor})
