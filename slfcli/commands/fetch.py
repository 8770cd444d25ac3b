"""slf fetch"""

from datetime import UTC, date, datetime
from typing import TYPE_CHECKING

import click

from slfcli.options import check_day_span, common_options, day_span_options, given_area, given_home
from slfcore.errors import InputError, SlfError

if TYPE_CHECKING:
    from slfcore.sources.fetching import FetchResult

_REMEDIES = {
    "load": "For load, set load_source with entsoe_token or sql_url and sql_query in settings.toml.",
    "weather": "For weather, set weather_places in settings.toml and leave weather_source on.",
}


@click.command()
@click.argument("kind", type=click.Choice(list(_REMEDIES)), required=False)
@day_span_options(required=False)
@common_options
def command(kind: str | None, first: date | None, last: date | None) -> None:
    """Fetch load and weather from the outside sources, for every area unless one is named.

    Without --from and --to it fetches what is new and what is lacking: on an empty home, the whole
    history. It can be stopped at any time, and goes on from there. SLF_FETCH=off doesn't apply.
    """
    from slfcli.progress import progress_bar
    from slfcore.home import Home
    from slfcore.sources.fetching import fetch_now, has_source

    check_day_span(first, last)
    kinds, now = [kind] if kind else list(_REMEDIES), datetime.now(UTC)
    with Home.open(given_home()) as home:
        named = given_area()
        areas = [named] if named else [area.name for area in home.store.areas()]
        if not has_source(home, areas, kinds, now):
            lacking = f"{named} has no source" if named else "No area has a source"
            raise InputError(
                f"{lacking} of {' or '.join(kinds)}. {' '.join(_REMEDIES[each] for each in kinds)}"
            )
        with progress_bar("Fetching") as progress:
            results = fetch_now(home, areas, now, kinds=kinds, first=first, last=last, progress=progress)
    if not results:
        raise InputError(
            "No source covers those days. PSE starts on 2024-06-14, and ENTSO-E (SLF_ENTSOE_TOKEN) in 2015."
        )
    for result in results:
        click.echo(_describe(result), err=True)
    if any(each.source == "open-meteo" and each.new for each in results):
        click.echo("Weather data by Open-Meteo.com, CC BY 4.0; free for non-commercial use only.", err=True)
    if failed := sum(each.error is not None for each in results):
        raise SlfError(
            f"{failed} of {len(results)} feeds failed. What came is stored; fetch again for the rest."
        )


def _describe(result: "FetchResult") -> str:
    text = (
        f"{result.area} {result.kind} from {result.source}: {result.new:,} new, {result.revised:,} revised."
    )
    if result.incomplete_days:
        text += f" Days with holes: {result.incomplete_days:,}."
    if result.error:
        return f"{text} Failed: {result.error}"
    if result.unfetched_days:
        text += f" Days left until the free limit allows more: {result.unfetched_days:,}."
    return text
