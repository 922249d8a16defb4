"""Small diagrams of the jumper layouts. They hold no text, so no font can change them."""

import io

from PIL import Image, ImageDraw

from templates.source.kit import looks

WIDTH, HEIGHT = 200, 46
_FINE = 6  # drawn larger, then shrunk to twice its size on the sheet, for smooth edges
_FIRST, _SECOND, _MIDDLE = 8, 38, 23
_PLACES = {
    "1": (84, _FIRST),
    "2": (84, _SECOND),
    "3": (116, _FIRST),
    "4": (116, _SECOND),
    "5": (100, _MIDDLE),
}


def jumper_layout(places: str) -> io.BytesIO:
    """The source is on the left. The mains' own valves are grey, and the jumper's are orange."""
    image = Image.new("RGBA", (WIDTH * _FINE, HEIGHT * _FINE), "#FFFFFF00")
    pen = ImageDraw.Draw(image)

    def fine(*points: tuple[int, int]) -> list[tuple[int, int]]:
        return [(x * _FINE, y * _FINE) for x, y in points]

    def valve(x: int, y: int, colour: str) -> None:
        corners = [(-6, -5), (6, 5), (6, -5), (-6, 5)]
        if y == _MIDDLE:
            corners = [(dy, dx) for dx, dy in corners]
        pen.polygon(fine(*((x + dx, y + dy) for dx, dy in corners)), fill=colour)

    loop = fine((10, _MIDDLE), (10, _FIRST), (190, _FIRST), (190, _SECOND), (10, _SECOND), (10, _MIDDLE))
    for line in (loop, fine((100, _FIRST), (100, _SECOND))):
        pen.line(line, fill=looks.NAVY, width=_FINE * 3 // 2, joint="curve")
    pen.rectangle(fine((4, _MIDDLE - 6), (16, _MIDDLE + 6)), fill=looks.NAVY)
    pen.ellipse(
        fine((184, _MIDDLE - 6), (196, _MIDDLE + 6)), fill="white", outline=looks.NAVY, width=_FINE * 3 // 2
    )
    for x in (26, 174):
        for y in (_FIRST, _SECOND):
            valve(x, y, looks.SERIES[3])
    for place in places:
        valve(*_PLACES[place], looks.SERIES[1])
    png = io.BytesIO()
    image.resize((WIDTH * 2, HEIGHT * 2), Image.Resampling.BOX).save(png, "PNG", dpi=(192, 192))
    return png
