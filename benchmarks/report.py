"""What the PDF report adds to an analysis, in processor time: python -m benchmarks.report [PIPES]"""

import io
import sys
import time

import pypdf

import xlrel
from benchmarks.timing import NETWORKS
from xlrel.examples.town import made_up_town
from xlrel.network.model import Network
from xlrel.reports.study import study
from xlrel.reports.summary import study_document
from xlrel.workbook.freshness import stamp_of


def measure(name: str, network: Network) -> None:
    began = time.process_time()
    result = study(network)
    start = time.process_time()
    from xlrel.reports.pdf.render import pdf_bytes  # loading its libraries is part of the cost

    pdf = pdf_bytes(study_document(result, stamp=stamp_of(network)))
    seconds = time.process_time() - start
    print(
        f"{name}, {len(network.pipes):,} pipes: analysis {start - began:.1f} s, report {seconds:.1f} s more, "
        f"{len(pypdf.PdfReader(io.BytesIO(pdf)).pages)} pages",
        flush=True,
    )


if __name__ == "__main__":
    measure("Made-up town", made_up_town(int(sys.argv[1]) if sys.argv[1:] else 15_000))
    model = NETWORKS / "BWSN_Network_2.inp"
    if not model.exists():
        sys.exit("BWSN_Network_2 is skipped, as ../shared/networks is absent.")
    measure("BWSN_Network_2, valves N-1", xlrel.read_network(model, valves="N-1"))
    measure("The same, operability 0.9", xlrel.read_network(model, valves="N-1", valve_operability=0.9))
