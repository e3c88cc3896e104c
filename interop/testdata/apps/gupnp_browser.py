"""The GUPnP control point, turned to media servers. Its events are those of ContentDirectory."""

from typing import Any

import gupnp_app
from gi.repository import GObject


class Browser(gupnp_app.App):
    def udn(self) -> gupnp_app.Values:
        return {"udn": self.services["ContentDirectory"].get_udn()}

    def subscribe(self, service: str) -> gupnp_app.Values:
        def on_change(_proxy: Any, name: str, value: str, *_: object) -> None:
            gupnp_app.say(event={name: value})

        for variable in ("SystemUpdateID", "ContainerUpdateIDs"):
            self.services[service].add_notify(variable, GObject.TYPE_STRING, on_change)
        self.services[service].set_subscribed(True)
        return {}


if __name__ == "__main__":
    vars(gupnp_app).update(App=Browser, RENDERER="urn:schemas-upnp-org:device:MediaServer:1")
    gupnp_app.main()
