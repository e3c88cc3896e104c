// Package contentdirectory serves a music library as a UPnP MediaServer: the ContentDirectory:1 service,
// through which apps browse and search it, and the HTTP routes of its tracks and covers.
package contentdirectory

import (
	"strings"

	"github.com/driftless/driftless/internal/library"
	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/connectionmanager"
	"github.com/driftless/driftless/scpd"
)

// dlnaDeviceClass marks the device description as that of a DLNA 1.5 Digital Media Server.
const dlnaDeviceClass = `<dlna:X_DLNADOC xmlns:dlna="urn:schemas-dlna-org:device-1-0">DMS-1.50</dlna:X_DLNADOC>`

// Serve adds the routes of a library's files to server, and a MediaServer device to stack, which must be
// mounted on server. It takes over the library's OnChange callback.
func Serve(server *httpserver.Server, stack *upnp.Stack, music *library.Library, udn, name string) {
	server.Handle("GET "+library.TrackPath+"{name}", fileHandler{
		music: music, open: (*library.Index).OpenTrack, transferMode: "Streaming", flags: trackFlags,
	})
	server.Handle("GET "+library.CoverPath+"{name}", fileHandler{
		music: music, open: (*library.Index).OpenCover, transferMode: "Interactive", flags: coverFlags,
	})
	protocols := func() string { return strings.Join(trackProtocols, ",") }
	device := &upnp.Device{
		Type: scpd.MediaServer, UDN: udn, Model: "driftless library", ExtraXML: dlnaDeviceClass,
		Services: []*upnp.Service{newService(music, server.Addr().Port()), connectionmanager.Source(protocols)},
	}
	device.SetName(name)
	stack.Add(device)
}
