package av

import (
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/codec/decode"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/connectionmanager"
	"github.com/driftless/driftless/scpd"
)

// dlnaProfiles are listed as well as the bare MIME types, as strict apps match on the profile.
var dlnaProfiles = []struct{ mime, name string }{
	{"audio/L16;rate=44100;channels=1", "LPCM"}, {"audio/L16;rate=44100;channels=2", "LPCM"},
	{"audio/L16;rate=48000;channels=1", "LPCM"}, {"audio/L16;rate=48000;channels=2", "LPCM"},
	{"audio/mpeg", "MP3"},
}

var playlistTypes = []string{
	"audio/mpegurl", "audio/x-mpegurl", "audio/m3u", "audio/x-scpls",
	"application/vnd.apple.mpegurl", "application/x-mpegurl", "application/x-mpegURL", // HLS
	"application/xspf+xml", "audio/x-ms-asx", "audio/x-ms-wax", "video/x-ms-asx",
}

// sinkProtocolInfo lists the formats that can be played. It is worked out for each request, as ffmpeg
// may have been installed since the start.
func sinkProtocolInfo() string {
	var entries []string
	for _, p := range dlnaProfiles {
		entries = append(entries, scpd.ProtocolInfo(p.mime, "DLNA.ORG_PN="+p.name))
	}
	for _, mime := range slices.Concat(decode.MIMETypes(), playlistTypes) {
		entries = append(entries, scpd.ProtocolInfo(mime, "*"))
	}
	return strings.Join(entries, ",")
}

func newConnectionManager() *upnp.Service { return connectionmanager.Sink(sinkProtocolInfo) }
