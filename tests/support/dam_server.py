"""A stand-in for the National Inventory of Dams. See ``loopback`` for faults and counts.

It serves the national file alone, and takes no parameters. ``dams`` are rows by the inventory's own
headings, such as ``dam("VA001", Latitude=38.2)``; all are synthetic. As at the service, the file has a date
line above its header, every cell quoted, line breaks within cells, and no validator for a conditional
request. With ``is_ready`` false it sends the sentence that stands in for the file while that is written.
"""

import csv
import io

from tests.support.loopback import LoopbackServer, Reply

NOT_READY = b"No export currently available. Check back in approx. 5 minutes for a new export report"
STORAGE, AREA = "NID Storage (Acre-Ft)", "Drainage Area (Sq Miles)"
USUAL = {
    "Dam Name": "",
    "Other Names": 'The "Old" Mill,\nand its pond',
    "NID ID": "",
    "Other Structure ID": "",
    "Federal ID": "",
    "Is Associated Structure?": "No",
    "Purposes": "Water Supply;Fire Protection, Stock, Or Small Fish Pond",
    "State or Federal Agency ID": "1030.007",
    "Latitude": 38.5,
    "Longitude": -78.5,
    "State": "Virginia",
    "River or Stream Name": "Mill Creek   ",
    "State Regulated Dam": "Yes",
    "Year Completed": 1960,
    "Year Completed Category": "1960-1969",
    STORAGE: 1000,
    "Max Storage (Acre-Ft)": "",
    "Normal Storage (Acre-Ft)": "",
    AREA: 10,
    "Data Last Updated": "05/17/2021",
}


def dam(dam_id, more=None, **cells):
    return (
        USUAL | {"Dam Name": f"Dam {dam_id}", "NID ID": dam_id, "Federal ID": dam_id} | (more or {}) | cells
    )


def export(dams):
    """As a state's export is written."""
    writer = csv.DictWriter(text := io.StringIO(), list(dams[0]), quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writeheader()
    writer.writerows(dams)
    return text.getvalue().removesuffix("\n")


class DamServer(LoopbackServer):
    def __init__(self, dams):
        super().__init__()
        self.dams, self.is_ready = dams, True

    def objection(self, request):
        if request.method != "GET" or request.target != "/api/nation/csv":
            return f"{request.method} {request.target} is not the national file"
        return "it is sent USGS's key" if "X-Api-Key" in request.headers else None

    def answer(self, request):
        if self.objection(request):
            return Reply(404)
        body = f"Data Last Updated:,2026-9-23\n{export(self.dams)}".encode() if self.is_ready else NOT_READY
        return Reply(200, body, {"Content-Type": "application/octet-stream"}, len(self.dams))
