"""A figure as a file. Import it only when a picture is wanted, as it loads matplotlib."""

import io
import warnings

import matplotlib
from matplotlib.figure import Figure


def file_bytes(figure: Figure, kind: str, dpi: int) -> bytes:
    """A figure as a file of this kind, such as "png". The same figure always gives the same bytes."""
    buffer = io.BytesIO()
    metadata = {"Date": None} if kind == "svg" else {"Software": None}
    settings = {"svg.fonttype": "none", "svg.hashsalt": "xlrel", "savefig.bbox": "standard"}
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer, format=kind, dpi=dpi, facecolor="white", metadata=metadata)
    return buffer.getvalue()
