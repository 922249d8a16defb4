"""The map of who gains and who loses by a variant."""

from matplotlib.figure import Figure

from xlrel.network.analysis import Analysis
from xlrel.reports.drawing.maps import grey_map
from xlrel.reports.drawing.palette import BLUE, SKY, VERMILION
from xlrel.reports.drawing.sketch import sketch_of

_NAMED = 5  # of those who lose most


def changes_map(analysis: Analysis, changes: dict[str, float]) -> Figure:
    """Draw who gains and who loses. A change of under a tenth of the largest gets a small sign."""
    sketch = sketch_of(analysis.network, analysis.zoning)
    figure, canvas = grey_map(sketch, "Who gains and who loses", None, width=6.7, least_text=9)
    places = {c.id: sketch.places(c) for c in analysis.network.consumers if c.id in changes}
    large = max(map(abs, changes.values())) / 10
    size = min(max(canvas.dot, 3), max(200 / len(changes) ** 0.5, 1.5))
    for gains, much, shape, fill, key in (
        (True, False, "o", SKY, "Gains a little"),
        (False, False, "v", "white", "Loses a little"),
        (True, True, "o", BLUE, f"Gains {large:,.2g} h or more"),
        (False, True, "v", VERMILION, f"Loses {large:,.2g} h or more"),
    ):
        names = [name for name in places if (changes[name] < 0, abs(changes[name]) >= large) == (gains, much)]
        points = [point for name in names for point in places[name]]
        canvas.marks(points, shape, size * (1.4 if much else 1), fill, key, edge=BLUE if gains else VERMILION)
    canvas.plant(analysis.network)
    for name in [name for name in changes if changes[name] > 0 and name in places][:_NAMED]:
        for point in places[name][:1]:
            canvas.name(name, point)
    canvas.finish()
    return figure
