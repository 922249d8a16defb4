"""The report for a manager: the answer of an analysis, as a PDF."""

from dataclasses import replace

from xlrel.network.model import Network
from xlrel.progress import Progress, silent
from xlrel.reports.pdf.render import pdf_bytes
from xlrel.reports.study import study
from xlrel.reports.summary import study_document


def report_pdf(network: Network, *, progress: Progress = silent) -> bytes:
    """Analyse a network, and make the report for a manager.

    Args:
        network: The network. Its settings say whether the pressure is checked.
        progress: Called with a stage and the share of it that is done.

    Returns:
        The contents of a PDF file.

    Raises:
        InputError: The pressure is to be checked, and the network lacks the data for it.
        Cancelled: `progress` raised it.
    """
    document = study_document(study(network, progress), progress=progress)
    return pdf_bytes(replace(document, title=network.settings.report_title or document.title))
