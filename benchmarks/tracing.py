"""What a Chromium trace says of each key press. Traces count microseconds."""

from dataclasses import dataclass
from typing import Any

Event = dict[str, Any]

CATEGORIES = ["devtools.timeline", "disabled-by-default-devtools.timeline"]


@dataclass(frozen=True)
class Press:
    """Milliseconds, from the moment that the key went down."""

    busy: float  # the page's main thread in any task, until the next frame was painted
    on_processor: float  # the same, less the time for which other processes had its core
    presented: float  # all the time until that frame was on the screen


def _end(task: Event) -> float:
    return float(task["ts"] + task["dur"])


def _press(key: Event, tasks: list[Event]) -> Press:
    timing, start = key["args"]["data"], key["ts"]
    # A key that changes nothing on the screen has no frame.
    painted = max(timing.get("commitFinishTime", 0), timing["processingEnd"])
    end = start + (painted - timing["timeStamp"]) * 1000
    busy = on_processor = 0.0
    for task in tasks:
        if task["ts"] < end and (overlap := min(end, _end(task)) - max(start, task["ts"])) > 0:
            busy += overlap
            on_processor += overlap * min(1, task.get("tdur", task["dur"]) / task["dur"])
    return Press(busy / 1000, on_processor / 1000, timing["duration"])


def key_presses(events: list[Event]) -> list[Press]:
    keys = [
        event
        for event in events
        if event["name"] == "EventTiming" and event["args"].get("data", {}).get("type") == "keydown"
    ]
    threads = {(key["pid"], key["tid"]) for key in keys}
    tasks = [
        event
        for event in events
        if event["name"] == "RunTask"
        and event.get("dur")
        and (event["pid"], event["tid"]) in threads
    ]
    return [_press(key, tasks) for key in keys]
