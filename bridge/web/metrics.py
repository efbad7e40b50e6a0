"""The bridge's counters and sensors, in Prometheus's text format."""

from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import CollectorRegistry, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from bridge import __version__
from bridge.model.parameter import ON
from bridge.protocols.trace import REPLY_BUCKETS_S
from bridge.web import views
from bridge.web.backend import Bridge
from bridge.web.commands import Commands

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_LINK_METRICS = (
    (GaugeMetricFamily, "connected", "1 while the link's port is open or its displays answer."),
    (GaugeMetricFamily, "queue_depth", "Commands that wait on the link."),
    (CounterMetricFamily, "exchanges", "Requests sent on the link."),
    (CounterMetricFamily, "retries", "Requests that were sent again."),
    (CounterMetricFamily, "timeouts", "Requests that got no reply in time."),
)


def render(bridge: Bridge, commands: Commands) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Scrape(bridge, commands))
    return generate_latest(registry)


class _Scrape(Collector):
    """Reads the counters that the bridge keeps anyway, so that metrics cost nothing between scrapes."""

    def __init__(self, bridge: Bridge, commands: Commands) -> None:
        self._bridge, self._hub, self._commands = bridge, bridge.hub, commands

    def collect(self) -> Iterator[Metric]:
        info = GaugeMetricFamily("monitor2mqtt_build_info", "The bridge's version.", labels=["version"])
        info.add_metric([__version__], 1)
        yield info
        connected = self._bridge.broker_connected()
        yield GaugeMetricFamily("monitor2mqtt_broker_connected", "1 while the broker is connected.", connected)
        yield from self._command_counts()
        yield from self._links()
        yield from self._displays()

    def _command_counts(self) -> Iterator[Metric]:
        with self._hub.lock:
            by_status, by_error = dict(self._commands.by_status), dict(self._commands.by_error)
        for name, text, label, counts in (
            ("commands", "Commands from MQTT and the console, by the status of their result.", "outcome", by_status),
            ("command_errors", "Parameters of those commands that failed, by the error.", "error", by_error),
        ):
            family = CounterMetricFamily(f"monitor2mqtt_{name}", text, labels=[label])
            for value, count in counts.items():
                family.add_metric([value], count)
            yield family

    def _links(self) -> Iterator[Metric]:
        health = self._hub.health()
        for kind, name, text in _LINK_METRICS:
            family = kind(f"monitor2mqtt_link_{name}", text, labels=["link"])
            for link, figures in health.items():
                family.add_metric([link], figures[name])
            yield family
        times = HistogramMetricFamily(
            "monitor2mqtt_link_exchange_seconds", "The time from a request to its first reply.", labels=["link"]
        )
        bounds = [*(str(float(bound)) for bound in REPLY_BUCKETS_S), "+Inf"]
        for link, histogram in self._hub.exchange_times().items():
            times.add_metric([link], list(zip(bounds, accumulate(histogram.counts), strict=True)), histogram.total_s)
        yield times

    def _displays(self) -> Iterator[Metric]:
        available = GaugeMetricFamily(
            "monitor2mqtt_display_available", "1 while the display is online.", labels=["display", "link"]
        )
        sensors = GaugeMetricFamily(
            "monitor2mqtt_sensor", "A numeric sensor of an online display.", labels=["display", "parameter", "unit"]
        )
        alarms = GaugeMetricFamily(
            "monitor2mqtt_alarm", "1 while an online display reports this fault.", labels=["display", "parameter"]
        )
        for link in self._hub.site.links.values():
            watched = [each for each in link.profile.parameters.values() if not each.writable]
            for display in link.displays:
                with self._hub.lock:
                    online = self._hub.store.online.get(display.name, False)
                    values = dict(self._hub.store.values[display.name]) if online else {}
                available.add_metric([display.name, link.name], online)
                for parameter in watched:
                    value = values.get(parameter.name)
                    if isinstance(value, int | float):
                        sensors.add_metric([display.name, parameter.name, parameter.unit or ""], value)
                    elif value is not None and views.is_alarm(parameter):
                        alarms.add_metric([display.name, parameter.name], value == ON)
        yield from (available, sensors, alarms)
