// Package mediaserver serves folders of music to DLNA apps, as a UPnP MediaServer.
package mediaserver

import (
	"errors"
	"io/fs"
	"net/http"
	"path"
	"strings"

	"github.com/anacrolix/dms/dlna"

	"github.com/driftless/driftless/internal/codec/tags"
	"github.com/driftless/driftless/internal/library"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/connectionmanager"
	"github.com/driftless/driftless/scpd"
)

const (
	trackPrefix = library.TrackPath
	coverPrefix = library.CoverPath

	serverMarker = `<dlna:X_DLNADOC xmlns:dlna="urn:schemas-dlna-org:device-1-0">DMS-1.50</dlna:X_DLNADOC>`

	// DLNA's flags: version 1.5, a connection that may stall, and transfer in the background or else
	// as a stream (tracks) or at once (pictures).
	trackFlags = "01700000000000000000000000000000"
	coverFlags = "00F00000000000000000000000000000"
)

// ServeLibrary adds a MediaServer device, and the routes of its files, to a server that listens on port.
func ServeLibrary(server *upnp.Server, port int, music *library.Library, udn, name string) {
	server.Handle("GET "+trackPrefix+"{name}", libraryFiles{music, (*library.Index).OpenTrack, "Streaming", trackFlags})
	server.Handle("GET "+coverPrefix+"{name}", libraryFiles{music, (*library.Index).OpenCover, "Interactive", coverFlags})
	device := &upnp.Device{
		Type: scpd.MediaServer, UDN: udn, Model: "driftless library", ExtraXML: serverMarker,
		Services: []*upnp.Service{newContentDirectory(music, port), connectionmanager.Source(sourceProtocols)},
	}
	device.SetName(name)
	server.Add(device)
}

func contentFeatures(mime, flags string) string {
	features := dlna.ContentFeatures{SupportRange: true, Flags: flags}
	if mime == "audio/mpeg" {
		features.ProfileName = "MP3"
	}
	return features.String()
}

// trackProtocols has the protocolInfo of each format.
var trackProtocols = func() (protocols []string) {
	for _, format := range tags.Formats() {
		protocols = append(protocols, scpd.ProtocolInfo(format.MIME(), contentFeatures(format.MIME(), trackFlags)))
	}
	return protocols
}()

func sourceProtocols() string { return strings.Join(trackProtocols, ",") }

// libraryFiles serves tracks or covers by id. An extension in the URL is only there for players that go by it.
type libraryFiles struct {
	music       *library.Library
	open        func(*library.Index, string) (library.Content, error)
	mode, flags string
}

func (f libraryFiles) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("name")
	content, err := f.open(f.music.Index(), strings.TrimSuffix(name, path.Ext(name)))
	if errors.Is(err, fs.ErrPermission) {
		http.Error(w, "the source may not read this file", http.StatusForbidden)
		return
	} else if err != nil {
		http.NotFound(w, r)
		return
	}
	defer content.Close()
	if r.Header.Get("TimeSeekRange.dlna.org") != "" && r.Header.Get("Range") == "" {
		http.Error(w, "seek by bytes, not by time", http.StatusNotAcceptable)
		return
	}
	mode := f.mode
	if strings.EqualFold(r.Header.Get("transferMode.dlna.org"), "Background") {
		mode = "Background"
	}
	header := w.Header()
	header.Set("Content-Type", content.MIME)
	header.Set("X-Content-Type-Options", "nosniff")
	header["contentFeatures.dlna.org"], header["transferMode.dlna.org"] = []string{contentFeatures(content.MIME, f.flags)}, []string{mode}
	http.ServeContent(w, r, "", content.Modified, content.ReadSeeker)
}
