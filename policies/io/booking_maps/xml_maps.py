"""The seat maps of the OpenTravel Alliance (OTA) and of IATA's NDC, in XML."""

from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from policies.cabin.drafting import Rows
from policies.errors import InputError
from policies.io.booking_maps.rows import (
    Segments,
    add_row,
    another_deck,
    in_blocks,
    row_and_letter,
)

_NOT_SEATS = ("lavatory", "galley", "closet")  # which OTA may list as seats


def read_xml(text: str) -> Segments:
    """Namespaces and a SOAP envelope make no difference."""
    try:
        root = fromstring(text.strip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError("Its XML has a DOCTYPE, and entities are not read. Remove it.") from None
    except SyntaxError as error:  # ParseError, of which defusedxml may have loaded a second
        raise InputError(f"It is not valid XML: {error}. Export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        upper = element.text if element.tag == "UpperDeckInd" else element.get("UpperDeckInd")
        if (upper or "").strip().lower() in ("true", "1"):
            raise another_deck("an upper")
    if root.find(".//CabinClass/RowInfo") is not None:
        responses = list(root.iter("SeatMapResponse")) or [root]
        return {str(place): _ota_rows(each) for place, each in enumerate(responses, 1)}
    segments: Segments = {}
    for seat_map in root.iter("SeatMap"):  # one aircraft may come as several
        for cabin in seat_map.iter("Cabin"):
            _add_ndc_cabin(segments.setdefault(_text(seat_map, "SegmentRef"), {}), cabin)
    if not segments:
        raise InputError("Its XML is no seat map. Give an OTA_AirSeatMapRS or SeatAvailabilityRS.")
    return segments


def _ota_rows(response: Element) -> Rows:
    rows: Rows = {}
    for cabin in response.iter("CabinClass"):
        layout = cabin.get("Layout", "").upper().split()
        for row in cabin.iter("RowInfo"):
            seats = [seat for seat in row.iter("SeatInfo") if _is_a_seat(seat)]
            names = [each.get("SeatNumber", "") for seat in seats for each in seat.iter("Summary")]
            _add_seats(rows, row.get("RowNumber", ""), names, layout)
    return rows


def _is_a_seat(seat: Element) -> bool:
    features = (each.get("extension", "").lower() for each in seat.iter("Features"))
    return not any(feature in _NOT_SEATS for feature in features)


def _add_ndc_cabin(rows: Rows, cabin: Element) -> None:
    """Two columns in succession that are both by an aisle have it between them."""
    layout = [""]
    awaits_its_partner = False
    for column in cabin.iterfind("CabinLayout/Columns"):
        is_by_an_aisle = "AISLE" in (column.text or "").upper()
        if is_by_an_aisle and awaits_its_partner:
            layout.append("")
        awaits_its_partner = is_by_an_aisle and not awaits_its_partner
        layout[-1] += column.get("Position", "").strip().upper()
    for row in cabin.iter("Row"):
        letters = [_text(seat, "Column") for seat in row.iter("Seat")]
        _add_seats(rows, _text(row, "Number"), letters, layout)


def _add_seats(rows: Rows, number: str, names: list[str], layout: list[str]) -> None:
    """A seat's name may be its letter alone."""
    seats = [row_and_letter(number + name if name.strip().isalpha() else name) for name in names]
    if seats:
        add_row(rows, seats[0][0], in_blocks([letter for _, letter in seats], layout))


def _text(element: Element, child: str) -> str:
    return (element.findtext(child) or "").strip()
