"""PSE, ENTSO-E and Open-Meteo on loopback, serving simulated data up to the clock.

    with FakeServices() as services:
        subprocess.run(["slf", "fetch"], env=os.environ | services.variables)

Change a service's attributes while it runs to make it lag, page, revise or fail.
"""

import json
import re
import threading
from collections import deque
from contextlib import suppress
from datetime import date, timedelta
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import numpy as np
import pandas as pd

from slfcore import timeline
from slfcore.simulation import simulate_inputs

QUARTER, HOUR, DAY = pd.Timedelta(minutes=15), pd.Timedelta(hours=1), pd.Timedelta(days=1)
WARSAW = "Europe/Warsaw"
TOKEN = "entsoe-token-5f3a9c"
PSE_START = pd.Timestamp("2024-06-14", tz=WARSAW)
SIMULATED_FROM = date(2022, 1, 1)


@cache
def _simulated():
    inputs = simulate_inputs(SIMULATED_FROM, date(max(date.today().year + 1, 2027), 2, 1), minutes=15)
    observed = inputs.weather[inputs.weather["issued_at_utc"].isna()]
    return inputs.load.set_index("start_utc")["load_mw"], observed.set_index("date")


def true_weather(times, latitude):
    """Return Open-Meteo's variables at a place, with their units. It is a degree colder a degree north."""
    days = _simulated()[1]
    noons, hours = timeline.utc_minutes(days.index) + 720, timeline.utc_minutes(times)
    mean_c, cloud_pct = (np.interp(hours, noons, days[name]) for name in ("temperature_c", "cloud_pct"))
    hour = times.hour.to_numpy()
    temperature_c = mean_c + 4 * np.cos((hour - 14) * np.pi / 12) + 52 - latitude
    sun = np.maximum(np.cos((hour - 11.3) * np.pi / 12), 0) * (550 - 350 * np.cos(times.day_of_year / 58))
    return {
        "temperature_2m": (temperature_c, "°C"),
        "dew_point_2m": (mean_c - 4, "°C"),
        "relative_humidity_2m": (55 + 0.3 * cloud_pct, "%"),
        "wind_speed_10m": (2 + cloud_pct / 30, "m/s"),
        "cloud_cover": (cloud_pct, "%"),
        "shortwave_radiation": (sun.to_numpy() * (1 - cloud_pct / 140), "W/m²"),
    }


class Service:
    """One HTTP server. Each request takes the next of `faults`, and then `fault` if that is set.

    A fault is a status, a (status, body[, headers]) tuple, "hang", "drip", "drip headers" or "half";
    None answers as usual.
    """

    path = "/"

    def __init__(self, clock):
        self.clock = clock
        self.faults, self.fault = deque(), None
        self.requests = []  # each one's parameters, with its `path` and `headers`
        self._closing = threading.Event()
        handler = type("Handler", (BaseHTTPRequestHandler,), {"do_GET": lambda request: self._serve(request)})
        handler.log_message = lambda *_: None
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}{self.path}"
        threading.Thread(target=self._server.serve_forever, args=[0.005], daemon=True).start()

    def close(self):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def _serve(self, request):
        address = urlsplit(request.path)
        query = dict(parse_qsl(address.query)) | {"path": address.path, "headers": request.headers}
        self.requests.append(query)
        fault = self.faults.popleft() if self.faults else self.fault
        if isinstance(fault, int):
            fault = (fault, "<html><body><h1>Something went wrong</h1></body></html>")
        status, text, *headers = fault if isinstance(fault, tuple) else self.answer(query)
        body = text.encode()
        with suppress(OSError):
            if fault == "hang":
                self._closing.wait()
                return
            if fault == "drip headers":
                request.wfile.write(b"HTTP/1.0 200 OK\r\nServer: ")
                while not self._closing.wait(0.02):
                    request.wfile.write(b"x")
                return
            request.send_response(status)
            for name, value in ({"Content-Length": len(body)} | dict(*headers)).items():
                request.send_header(name, value)
            request.end_headers()
            while fault == "drip" and not self._closing.wait(0.02):
                request.wfile.write(b" ")
            request.wfile.write(body[: len(body) // 2] if fault == "half" else body)


class LoadService(Service):
    def __init__(self, clock):
        super().__init__(clock)
        self.lag = pd.Timedelta(0)
        self.changes = {}  # MW by an interval's start: a revision, or None for a hole

    def actual_mw(self, start, end):
        """Return the quarter-hours of a span, NaN where nothing is published."""
        starts = pd.date_range(start, end, freq=QUARTER, inclusive="left").tz_convert("UTC")
        load_mw = _simulated()[0].reindex(starts)
        load_mw.update(pd.Series(self.changes, dtype=float).fillna(np.inf))
        return load_mw.where(np.isfinite(load_mw) & (starts + QUARTER <= self.clock() - self.lag))

    def forecast_mw(self, start, end):
        starts = pd.date_range(start, end, freq=QUARTER, inclusive="left").tz_convert("UTC")
        published = (self.clock() + 15 * HOUR).tz_convert(WARSAW).normalize() + pd.DateOffset(days=1)
        return (1.01 * _simulated()[0].reindex(starts[starts < published])).round(-2)


class Pse(LoadService):
    path = "/api"
    largest_page = 10_000

    def answer(self, query):
        days = re.fullmatch(r"business_date ge '(.+)' and business_date le '(.+)'", query.get("$filter", ""))
        if query["path"] != "/api/kse-load" or not days:
            return 400, json.dumps({"error": {"code": "BadRequest", "message": "Unknown report or field"}})
        start, end = timeline.day_span(*map(date.fromisoformat, days.groups()), WARSAW)
        forecast_mw = self.forecast_mw(start, end)[PSE_START.tz_convert("UTC") :]
        first, size = int(query.get("$after", 0)), min(int(query.get("$first", 100)), self.largest_page)
        shown_mw = forecast_mw.iloc[first : first + size]
        rows = pd.DataFrame(
            {"load_fcst": shown_mw, "load_actual": self.actual_mw(start, end).reindex(shown_mw.index)}
        )
        rows["dtime_utc"] = (rows.index + QUARTER).tz_localize(None).astype(str)
        page = {"value": json.loads(rows.to_json(orient="records", date_format="iso"))}
        if first + size < len(forecast_mw):
            again = {"$filter": query["$filter"], "$first": size, "$after": first + size}
            page["nextLink"] = f"{self.url}/kse-load?{urlencode(again)}"
        return 200, json.dumps(page)


class Entsoe(LoadService):
    """Gives every zone the same load, as curve type A03, and by the hour before PSE's API begins."""

    path = "/api"

    def answer(self, query):
        start, end = (
            pd.to_datetime(query[name], format="%Y%m%d%H%M", utc=True)
            for name in ("periodStart", "periodEnd")
        )
        if query["headers"]["SECURITY_TOKEN"] != TOKEN:
            return 401, self._refusal(f"Unknown token {query['headers']['SECURITY_TOKEN']}")
        if end - start > 28 * DAY:
            return 400, self._refusal("The period is larger than maximum allowed period 'P1M'")
        load_mw = (self.actual_mw if query["processType"] == "A16" else self.forecast_mw)(start, end)
        hourly_mw = load_mw[load_mw.index < PSE_START].resample(HOUR).mean().round(3)
        series = self._series(hourly_mw, 60) + self._series(load_mw[load_mw.index >= PSE_START], 15)
        if not series:
            return 200, self._refusal("No matching data found for Data item Actual Total Load")
        namespace = "urn:iec62325.351:tc57wg16:451-6:generationloaddocument:3:0"
        return 200, f'<GL_MarketDocument xmlns="{namespace}">{series}</GL_MarketDocument>'

    def _series(self, load_mw, minutes):
        text = ""
        for _, run in load_mw.dropna().groupby(load_mw.isna().cumsum()):
            changed = np.flatnonzero(run.diff() != 0)
            points = "".join(
                f"<Point><position>{index + 1}</position><quantity>{value}</quantity></Point>"
                for index, value in zip(changed, run.iloc[changed], strict=True)
            )
            start, end = run.index[0], run.index[-1] + pd.Timedelta(minutes=minutes)
            text += (
                "<TimeSeries><quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>"
                f"<curveType>A03</curveType><Period><timeInterval><start>{start:%Y-%m-%dT%H:%MZ}</start>"
                f"<end>{end:%Y-%m-%dT%H:%MZ}</end></timeInterval><resolution>PT{minutes}M</resolution>"
                f"{points}</Period></TimeSeries>"
            )
        return text

    def _refusal(self, reason):
        root = "Acknowledgement_MarketDocument"
        namespace = "urn:iec62325.351:tc57wg16:451-1:acknowledgementdocument:7:0"
        return f'<{root} xmlns="{namespace}"><Reason><code>999</code><text>{reason}</text></Reason></{root}>'


class OpenMeteo(Service):
    """A past forecast is the truth, plus a tenth for each day of its lead."""

    path = "/v1/weather"

    def __init__(self, clock, lag=None):
        super().__init__(clock)
        self.lag = lag  # hours newer than this are null
        self.shift = 0  # added to every value, as by a new run of the weather model
        self.missing_latitudes = set()

    def answer(self, query):
        last = date.fromisoformat(query["end_date"]) + timedelta(days=1)
        times = pd.date_range(query["start_date"], last, freq=HOUR, inclusive="left", tz="UTC")
        places = [
            self._place(times, float(each), query["hourly"].split(","))
            for each in query["latitude"].split(",")
        ]
        return 200, json.dumps(places if len(places) > 1 else places[0]).replace("NaN", "null")

    def _place(self, times, latitude, names):
        truth = true_weather(times, latitude)
        null = (times > self.clock() - self.lag if self.lag else False) | (latitude in self.missing_latitudes)
        hourly, units = (
            {"time": np.datetime_as_string(times.tz_localize(None), "m").tolist()},
            {"time": "iso8601"},
        )
        for name in names:
            variable, _, lead = name.partition("_previous_day")
            values, units[name] = truth[variable]
            hourly[name] = (
                np.where(null, np.nan, values.round(1) + int(lead or 0) / 10 + self.shift).round(1).tolist()
            )
        return {"latitude": latitude, "utc_offset_seconds": 0, "hourly_units": units, "hourly": hourly}


class FakeServices:
    """All five hosts. Their clock is the real one until `now` is set."""

    def __init__(self, now=None):
        _simulated()
        self.now = now
        self.pse, self.entsoe = Pse(self.clock), Entsoe(self.clock)
        self.forecast, self.previous_runs = OpenMeteo(self.clock), OpenMeteo(self.clock)
        self.archive = OpenMeteo(self.clock, lag=5 * DAY)
        self.hosts = {
            "pse_url": self.pse,
            "entsoe_url": self.entsoe,
            "open_meteo_forecast_url": self.forecast,
            "open_meteo_archive_url": self.archive,
            "open_meteo_previous_runs_url": self.previous_runs,
        }
        self.settings = {name: host.url for name, host in self.hosts.items()} | {"fetch": True}
        self.variables = {f"SLF_{name.upper()}": str(value) for name, value in self.settings.items()}

    def clock(self):
        return self.now or pd.Timestamp.now("UTC")

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for host in self.hosts.values():
            host.close()
