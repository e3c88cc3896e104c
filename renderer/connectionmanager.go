package renderer

import (
	"context"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/decode"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

const faultConnection = 706

// dlnaProfiles are listed as well as the bare types, since strict senders match on them.
var dlnaProfiles = [][2]string{
	{"audio/L16;rate=44100;channels=1", "LPCM"}, {"audio/L16;rate=44100;channels=2", "LPCM"},
	{"audio/L16;rate=48000;channels=1", "LPCM"}, {"audio/L16;rate=48000;channels=2", "LPCM"},
	{"audio/mpeg", "MP3"},
}

var playlistTypes = []string{"audio/mpegurl", "audio/x-mpegurl", "audio/m3u", "audio/x-scpls"}

// sink is made afresh, as ffmpeg may have been installed since the start.
func sink() string {
	var entries []string
	for _, p := range dlnaProfiles {
		entries = append(entries, scpd.ProtocolInfo(p[0], "DLNA.ORG_PN="+p[1]))
	}
	for _, mime := range slices.Concat(decode.MIMETypes(), playlistTypes) {
		entries = append(entries, scpd.ProtocolInfo(mime, "*"))
	}
	return strings.Join(entries, ",")
}

// newConnectionManager has no PrepareForConnection, so connection 0 is always there and is the only one.
func newConnectionManager() *upnp.Service {
	var service *upnp.Service
	service = newService(scpd.ConnectionManager, map[string]upnp.Action{
		"GetProtocolInfo": func(context.Context, upnp.Call) (upnp.Args, error) {
			current := sink()
			service.Set(upnp.Args{"SinkProtocolInfo": current})
			return upnp.Args{"Sink": current}, nil
		},
		"GetCurrentConnectionIDs": func(context.Context, upnp.Call) (upnp.Args, error) {
			return upnp.Args{"ConnectionIDs": "0"}, nil
		},
		"GetCurrentConnectionInfo": func(_ context.Context, call upnp.Call) (upnp.Args, error) {
			if strings.Trim(call.Args["ConnectionID"], "0 \t\r\n") != "" {
				return nil, upnp.Errorf(faultConnection, "Invalid connection reference")
			}
			return upnp.Args{"RcsID": "0", "AVTransportID": "0", "PeerConnectionID": "-1", "Direction": "Input", "Status": "OK"}, nil
		},
	})
	service.Set(upnp.Args{"SourceProtocolInfo": "", "SinkProtocolInfo": sink(), "CurrentConnectionIDs": "0"})
	return service
}
