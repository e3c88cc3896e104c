package mediaserver

import (
	"github.com/driftless/driftless/internal/library"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/contentdirectory"
)

// ServeLibrary is contentdirectory.Serve.
func ServeLibrary(server *upnp.Server, _ int, music *library.Library, udn, name string) {
	contentdirectory.Serve(server.HTTP, server.Stack, music, udn, name)
}
