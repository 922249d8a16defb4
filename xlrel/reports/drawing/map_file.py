"""The map as a file. The libraries that draw it are slow to load, so they load only when used."""

from typing import TYPE_CHECKING

from xlrel.checks import InputError

if TYPE_CHECKING:
    from xlrel.network.analysis import Analysis

MAP_SUFFIXES = (".png", ".svg", ".html", ".htm")


def render_map(analysis: "Analysis", suffix: str) -> bytes:
    """Draw the map of a network, with its zones and each consumer's hours without water.

    Args:
        analysis: The result of `analyse`.
        suffix: ".png" or ".svg" for a picture, or ".html" for a page that needs no connection.

    Returns:
        The contents of the file.

    Raises:
        InputError: The suffix is another one.
    """
    suffix = suffix.lower()
    if suffix not in MAP_SUFFIXES:
        raise InputError(
            f'A map cannot be saved as "{suffix}". Give a name that ends in .png, .svg or .html.'
        )
    if suffix in (".html", ".htm"):
        from xlrel.reports.drawing.web.page import web_map

        return web_map(analysis).encode()
    from xlrel.reports.drawing.maps import overview
    from xlrel.reports.picture_file import file_bytes

    return file_bytes(overview(analysis), suffix[1:], dpi=200)
