"""A control point made of GUPnP. apps_driver_linux_test.go describes what it reads and prints."""

import json
import sys
from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree

import gi

gi.require_version("GSSDP", "1.6")
gi.require_version("GUPnP", "1.6")
from gi.repository import GLib, GObject, GSSDP, GUPnP

RENDERER = "urn:schemas-upnp-org:device:MediaRenderer:1"
Values = dict[str, str]


def say(**line: object) -> None:
    print(json.dumps(line), flush=True)


def run_until(done: Callable[[], object]) -> None:
    while not done():
        GLib.MainContext.default().iteration(True)


class App:
    def __init__(self, interface: str) -> None:
        context = GUPnP.Context.new_full(interface, None, 0, GSSDP.UDAVersion.VERSION_1_0)
        self.control_point = GUPnP.ControlPoint.new(context, RENDERER)
        self.control_point.set_active(True)
        self.services: dict[str, Any] = {}

    def find(self, name: str) -> Values:
        def named() -> list[Any]:
            return [d for d in self.control_point.list_device_proxies() if d.get_friendly_name() == name]

        run_until(named)
        device = named()[0]
        self.services = {s.get_id().split(":")[-1]: s for s in device.list_services()}
        return {"type": device.get_device_type(), "services": " ".join(self.services)}

    def describe(self, service: str) -> Values:
        outcomes: list[Any] = []
        self.services[service].introspect_async(None, lambda _, outcome: outcomes.append(outcome))
        run_until(lambda: outcomes)
        description = self.services[service].introspect_finish(outcomes[0])
        return {
            "actions": " ".join(description.list_action_names()),
            "variables": " ".join(description.list_state_variable_names()),
        }

    def subscribe(self, service: str) -> Values:
        def on_last_change(_proxy: Any, _name: str, document: str, *_: object) -> None:
            variables = ElementTree.fromstring(document)[0]
            say(event={v.tag.split("}")[-1]: v.get("val") for v in variables})

        self.services[service].add_notify("LastChange", GObject.TYPE_STRING, on_last_change)
        self.services[service].set_subscribed(True)
        return {}

    def call(self, service: str, action: str, args: list[str], results: list[str]) -> Values:
        values = [GObject.Value(GObject.TYPE_STRING, value) for value in args[1::2]]
        request = GUPnP.ServiceProxyAction.new_from_list(action, args[::2], values)
        try:
            self.services[service].call_action(request, None)
            _, answers = request.get_result_list(results, [GObject.TYPE_STRING] * len(results))
        except GLib.Error as error:
            return {"fault": f"{error.code} {error.message}"}
        return dict(zip(results, answers))


def main() -> None:
    app = App(sys.argv[1])
    lines: list[str] = []

    def on_input(*_: object) -> bool:
        lines.append(sys.stdin.readline())
        return True

    GLib.io_add_watch(sys.stdin.fileno(), GLib.PRIORITY_DEFAULT, GLib.IO_IN | GLib.IO_HUP, on_input)
    while True:
        run_until(lambda: lines)
        if not (line := lines.pop()):
            return
        method, *arguments = json.loads(line)
        say(reply=getattr(app, method)(*arguments))


if __name__ == "__main__":
    main()
