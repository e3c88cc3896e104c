package av

import (
	"math"
	"strings"

	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

const notImplemented = "NOT_IMPLEMENTED"

var transportStates = map[timeline.State]string{
	timeline.Empty:    "NO_MEDIA_PRESENT",
	timeline.Stopped:  "STOPPED",
	timeline.Starting: "TRANSITIONING",
	timeline.Playing:  "PLAYING",
	timeline.Paused:   "PAUSED_PLAYBACK",
}

// getters maps each AVTransport action that only reads to its results, and each result to the state
// variable that it reports.
var getters = map[string]upnp.Args{
	"GetMediaInfo": {
		"NrTracks": "NumberOfTracks", "MediaDuration": "CurrentMediaDuration",
		"CurrentURI": "AVTransportURI", "CurrentURIMetaData": "AVTransportURIMetaData",
		"NextURI": "NextAVTransportURI", "NextURIMetaData": "NextAVTransportURIMetaData",
		"PlayMedium": "PlaybackStorageMedium", "RecordMedium": "RecordStorageMedium",
		"WriteStatus": "RecordMediumWriteStatus",
	},
	"GetTransportInfo": {
		"CurrentTransportState": "TransportState", "CurrentTransportStatus": "TransportStatus",
		"CurrentSpeed": "TransportPlaySpeed",
	},
	"GetPositionInfo": {
		"Track": "CurrentTrack", "TrackDuration": "CurrentTrackDuration", "TrackMetaData": "CurrentTrackMetaData",
		"TrackURI": "CurrentTrackURI", "RelTime": "RelativeTimePosition", "AbsTime": "AbsoluteTimePosition",
		"RelCount": "CounterPosition", "AbsCount": "CounterPosition",
	},
	"GetDeviceCapabilities": {
		"PlayMedia": "PossiblePlaybackStorageMedia", "RecMedia": "PossibleRecordStorageMedia",
		"RecQualityModes": "PossibleRecordQualityModes",
	},
	"GetTransportSettings":       {"PlayMode": "CurrentPlayMode", "RecQualityMode": "CurrentRecordQualityMode"},
	"GetCurrentTransportActions": {"Actions": "CurrentTransportActions"},
}

// getterReply returns the results of one of the getters.
func getterReply(results upnp.Args, s timeline.Status) upnp.Args {
	variables := transportVariables(s)
	// Positions are never evented, so they are added here.
	variables["CounterPosition"] = Decimal(math.MaxInt32) // the specification's value for "not supported"
	variables["RelativeTimePosition"] = scpd.FormatTime(s.Elapsed)
	// The absolute position counts from the start of the first track. It is unknown in any later track,
	// as the earlier ones may never have been opened.
	variables["AbsoluteTimePosition"] = notImplemented
	if s.Number <= 1 {
		variables["AbsoluteTimePosition"] = variables["RelativeTimePosition"]
	}
	reply := upnp.Args{}
	for result, variable := range results {
		reply[result] = variables[variable]
	}
	return reply
}

// transportVariables returns the values of AVTransport's evented variables.
func transportVariables(s timeline.Status) upnp.Args {
	v := upnp.Args{
		"TransportState":               transportStates[s.State],
		"TransportStatus":              "OK",
		"TransportPlaySpeed":           "1",
		"CurrentPlayMode":              playModeName(s.Mode),
		"CurrentTransportActions":      strings.Join(possibleActions(s), ","),
		"AVTransportURI":               s.URI,
		"AVTransportURIMetaData":       s.Metadata,
		"NextAVTransportURI":           s.NextURI,
		"NextAVTransportURIMetaData":   s.NextMetadata,
		"NumberOfTracks":               Decimal(s.Tracks),
		"CurrentMediaDuration":         scpd.FormatTime(s.Total),
		"CurrentTrack":                 Decimal(s.Number),
		"CurrentTrackDuration":         scpd.FormatTime(s.Track.Duration),
		"CurrentTrackURI":              s.Track.URI,
		"CurrentTrackMetaData":         s.Track.Metadata,
		"PlaybackStorageMedium":        "NETWORK",
		"PossiblePlaybackStorageMedia": "NONE,NETWORK",
		"RecordStorageMedium":          notImplemented,
		"PossibleRecordStorageMedia":   notImplemented,
		"RecordMediumWriteStatus":      notImplemented,
		"CurrentRecordQualityMode":     notImplemented,
		"PossibleRecordQualityModes":   notImplemented,
	}
	if s.Failure != "" || (s.Finished && s.Broken) {
		v["TransportStatus"] = "ERROR_OCCURRED"
	}
	if s.State == timeline.Empty {
		v["PlaybackStorageMedium"] = "NONE"
	} else if s.Track.Metadata == "" || s.LiveTitle != "" {
		// The app gave no metadata, or a radio station has named what it is playing.
		item := scpd.Item{URL: s.Track.URI, Title: s.Title(), Duration: s.Track.Duration, Live: !s.Seekable}
		if s.Station != item.Title {
			item.Album = s.Station // the field that apps show beside a title
		}
		v["CurrentTrackMetaData"] = item.DIDL()
	}
	return v
}

// possibleActions lists the CurrentTransportActions. Play is included even while playing, as some apps
// wait for it after they set a URI.
func possibleActions(s timeline.Status) []string {
	if s.State == timeline.Empty {
		return nil
	}
	actions := []string{"Play", "Stop"}
	if s.State == timeline.Starting || s.State == timeline.Playing {
		actions = append(actions, "Pause")
	}
	if s.Seekable {
		actions = append(actions, "Seek", "X_DLNA_SeekTime")
	}
	if s.HasNext {
		actions = append(actions, "Next")
	}
	if s.HasPrevious {
		actions = append(actions, "Previous")
	}
	return actions
}
