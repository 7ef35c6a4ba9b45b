"""`isoline bench episodes`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ..cleaning.engines import ENGINES
from ..golden.errors import IsolineError, check_choice
from .bench import Records
from .clean import CRITERIA
from .given import Given
from .options import AsJson, Engine, with_options
from .output import show, warn


@with_options(*CRITERIA)
def episodes(
    folder: Annotated[Path, typer.Argument(help="Folder of WFDB records with .atr labels, or of bedside alarms.")],
    given: Given,
    record: Records = None,
    engine: Engine = "model",
    peers: Annotated[bool, typer.Option(help="Also score plain rules on sleepecg's beats.")] = True,
    drawn: Annotated[bool, typer.Option("--drawn", help="Draw each ECG from its labelled beats.")] = False,
    healthy: Annotated[
        bool, typer.Option("--healthy", help="Read no labels, and take every episode as false.")
    ] = False,
    alarm_s: Annotated[float, typer.Option(min=15, help="When each bedside alarm sounds, in s.")] = 300,
    as_json: AsJson = False,
) -> None:
    """Score the episodes by episode and by duration, as ANSI/AAMI EC57 does, on your annotated records."""
    from ..bench import episodes as bench
    from ..bench.excerpts import records_in
    from ..cleaning.episodes import episodes
    from ..extras import need

    check_choice("engine", engine, ENGINES)
    finders: dict[str, Any] = {"isoline": partial(episodes, engine=engine, warn=lambda _: None)}
    if peers:
        finders["sleepecg"] = bench.with_plain_rules("sleepecg", need("sleepecg", "bench").detect_heartbeats, warn)
    headers = records_in(folder, record or ())
    alarms = [header for header in headers if bench.alarm_of(header)]
    others = [header for header in headers if header not in alarms]
    if not alarms:
        given.no_effect("alarm_s", applies="records of bedside alarms")
    if alarms and not others:
        given.no_effect(*CRITERIA, "drawn", "healthy", applies="records other than bedside alarms")
    if healthy:
        given.no_effect("drawn", applies="labelled records, without --healthy")

    def cases_of(header: Path) -> list[bench.Case]:
        try:
            return bench.healthy(header) if healthy else bench.labelled(header, drawn, **given)
        except IsolineError as error:
            warn(f"left out {header.name}: {error}")
            return []

    tables = {
        "episodes": bench.measure(finders, map(cases_of, others), len(others), **given),
        "bedside_alarms": bench.alarms_kept(finders, alarms, alarm_s),
    }
    if not any(tables.values()):
        raise IsolineError(f"{folder} holds no WFDB record with labels in a .atr file; without labels, pass --healthy")
    show(tables, as_json)
