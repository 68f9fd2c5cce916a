"""The condition behind each alert. An alert on a value clears a little short of its limit."""

from collections.abc import Iterator, Sequence

from drivers.core.observations import Health
from station.alerts.hysteresis import AlertCondition
from station.clock import ClockState
from station.journal.fields import HOUR_MS
from station.settings.model import AlertSettings

Readings = Sequence[tuple[int, float]]
"""Times and values, oldest first."""

READING_ALERTS = ("stage_high", "stage_rising", "water_warm", "battery_low")
_DEVICE_ALERTS = {
    "wheel_stopped": ("stopped",),
    "wheel_slow": ("slow",),
    "beam_blocked": ("blocked",),
    "device_silent": ("silent", "garbled", "failed", "hung"),
}
_STAGE_BAND_CM = 5
_WATER_BAND_C = 0.5
_BATTERY_BAND_SHARE = 0.025
_DISK_BAND_SHARE = 0.2


def _over(value: float, limit: float, band: float) -> bool | None:
    """Return whether the value has reached the limit, or None if it is within `band` below it."""
    if value >= limit:
        return True
    return False if value < limit - band else None


def of_device(name: str, health: Health) -> Iterator[AlertCondition]:
    is_silent = health.state in _DEVICE_ALERTS["device_silent"]
    for alert, states in _DEVICE_ALERTS.items():
        # While a device is silent, the state of its wheel or beam is unknown.
        is_unknown = health.state == "starting" or (is_silent and alert != "device_silent")
        is_bad = None if is_unknown else health.state in states
        message = f"{name}: {health.state}, {health.detail}" if is_bad else ""
        yield AlertCondition(alert, name, is_bad, message)


def of_readings(
    quantity: str, name: str, readings: Readings, limits: AlertSettings
) -> Iterator[AlertCondition]:
    time_ms, value = readings[-1]
    if quantity == "stage_cm":
        if (high := limits.stage_high_cm) is not None:
            message = f"High water: stage is {value:.0f} cm ({name})"
            yield AlertCondition("stage_high", name, _over(value, high, _STAGE_BAND_CM), message)
        hour_ago = [(at_ms, stage) for at_ms, stage in readings if at_ms <= time_ms - HOUR_MS]
        then_ms, then = hour_ago[-1] if hour_ago else readings[0]
        # Never extrapolate from less than an hour, or a ripple would look like a flood.
        rate = (value - then) / max(1, (time_ms - then_ms) / HOUR_MS)
        fast = limits.stage_rise_cm_per_hour
        message = f"Water rising fast: {rate:.0f} cm an hour ({name})"
        yield AlertCondition("stage_rising", name, _over(rate, fast, fast / 2), message)
    elif quantity == "water_temp_c":
        message = f"Water too warm to handle fish: {value:.1f} °C ({name})"
        is_warm = _over(value, limits.water_warm_c, _WATER_BAND_C)
        yield AlertCondition("water_warm", name, is_warm, message)
    elif quantity == "battery_v":
        low = limits.battery_low_v
        message = f"Battery low: {value:.2f} V ({name}); check the panel"
        is_low = _over(-value, -low, low * _BATTERY_BAND_SHARE)
        yield AlertCondition("battery_low", name, is_low, message)


def of_disk(free_mb: float, limits: AlertSettings) -> AlertCondition:
    low = limits.disk_low_mb
    message = f"Disk nearly full: {free_mb:,.0f} MB left"
    return AlertCondition("disk_low", None, _over(-free_mb, -low, low * _DISK_BAND_SHARE), message)


def of_clock(belief: ClockState) -> AlertCondition:
    if belief.disputed:
        message = "Clock in doubt: check the station's date and time, and confirm them on Today"
    else:
        message = "Clock in doubt: nothing has confirmed it; join a tablet whose clock is right"
    return AlertCondition("clock_doubtful", None, belief.disputed or not belief.source, message)


def of_sync(hours_since: float, ever: bool, limits: AlertSettings) -> AlertCondition:
    """Check for an overdue sync. If none has `ever` succeeded, the hours run from start-up."""
    is_overdue: bool | None = hours_since >= limits.sync_overdue_hours
    if not (is_overdue or ever):
        is_overdue = None  # a restart must not clear the alert
    message = f"Sync overdue: none has succeeded for {hours_since:.0f} hours"
    return AlertCondition("sync_overdue", None, is_overdue, message, at_once=True)
