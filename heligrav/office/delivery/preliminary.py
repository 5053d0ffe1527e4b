"""The note that stands beside the wide CSV, whose columns are the contract's and have no room for a mark."""

from heligrav.formats.output import printable
from heligrav.office.delivery.contents import Contents
from heligrav.office.results import preliminary_reasons

PRELIMINARY_ENDING = "PRELIMINARY.txt"


def preliminary_rows(contents: Contents) -> list[str]:
    """Each preliminary row's station, date and time as the CSV has them, and the reason."""
    return [
        "\t".join(
            (
                printable(v.occupation.station),
                f"{v.local_time:%d%m%Y}",
                f"{v.local_time:%H:%M:%S}",
                "; ".join(why),
            )
        )
        for v in contents.occupation_values
        if (why := preliminary_reasons(v.occupation))
    ]


def preliminary_lines(contents: Contents, csv_name: str) -> list[str]:
    """Empty if every row is final."""
    if not (rows := preliminary_rows(contents)):
        return []
    count = f"{len(rows):,} of {len(contents.occupation_values):,}"
    return [f"Rows of {csv_name} that are PRELIMINARY: {count}.", "", "STATION\tDATE\tTIME\tREASON", *rows]
