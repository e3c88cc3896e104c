package renderer

import (
	"net/url"
	"testing"

	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

func TestSloppyArgumentsAreUnderstood(t *testing.T) {
	t.Parallel()
	b := newBench(t, testHost(t))
	b.load(files{"/a": lastingWAV()}.serve(t)+"/a", "")
	for _, c := range [][3]string{
		{"rel_time", " 00:00:05\n", "0:00:05"}, {"", "0:00:06", "0:00:06"}, {"REL-TIME", "0: 0: 7,5", "0:00:07.500"},
		{"ABS_TIME", "8", "0:00:08"}, {"TRACK_NR", " 1.0", "0:00:00"},
	} {
		b.do(scpd.AVTransport, "Seek", "unit", c[0], "target", c[1])
		b.expect("GetPositionInfo", upnp.Args{"RelTime": c[2], "AbsTime": c[2]})
	}
	for sent, want := range map[string]string{"repeat all": "REPEAT_ALL", "SHUFFLE_NOREPEAT": "SHUFFLE"} {
		b.transport("SetPlayMode", "NewPlayMode", sent)
		b.expect("GetTransportSettings", upnp.Args{"PlayMode": want})
	}
	for sent, want := range map[string]string{"50.0": "50", "12,6": "13", "100.00000001": "100", "-0.0": "0"} {
		if b.setVolume(sent); b.volume() != want {
			t.Errorf("a volume of %q is %s", sent, b.volume())
		}
	}
	for _, speed := range []string{"", "1.00", "1/1"} {
		b.transport("Play", "Speed", speed)
	}
}

func TestCommandsCanBeRepeated(t *testing.T) {
	t.Parallel()
	b := newBench(t, testHost(t))
	b.transport("Stop")
	b.play(files{"/a": lastingWAV()}.serve(t) + "/a")
	for _, c := range [][2]string{{"Play", "PLAYING"}, {"Pause", "PAUSED_PLAYBACK"}, {"Stop", "STOPPED"}} {
		b.transport(c[0])
		b.transport(c[0])
		b.await(c[1])
	}
	b.load("", "")
	b.expect("GetTransportInfo", upnp.Args{"CurrentTransportState": "NO_MEDIA_PRESENT"})
}

func TestAURIEscapedTwiceOrNotAtAllIsFetchedAndEchoed(t *testing.T) {
	t.Parallel()
	const path = "/it's%20%C3%A9?a=1&copy=%2520"
	b, origin := newBench(t, testHost(t)), files{path: lastingWAV()}.serve(t)
	for _, uri := range []string{
		origin + path, origin + "/it's é?a=1&copy=%2520", url.QueryEscape(origin + path),
		origin + "/it&apos;s%20%C3%A9?a=1&amp;copy=%2520", origin + "/it's é?a=1&amp;amp;copy=%2520", origin + "/it&#39;s é?a=1&#38;copy=%2520",
	} {
		b.play(uri)
		eventually(t, "the track to open", func() bool { return b.state() != "TRANSITIONING" })
		b.expect("GetTransportInfo", upnp.Args{"CurrentTransportState": "PLAYING"})
		b.expect("GetPositionInfo", upnp.Args{"TrackURI": uri})
	}
}

func TestTheNextURICanComeFirstAndBeCleared(t *testing.T) {
	t.Parallel()
	b, origin := newBench(t, testHost(t)), files{}.serve(t)
	b.loadNext("")
	b.loadNext(origin + "/a")
	b.expect("GetMediaInfo", upnp.Args{"CurrentURI": origin + "/a", "NextURI": ""})
	for _, nothing := range [][]string{{"NextURI", ""}, {"NextURI", " \n"}, {"NextURI", "NOT_IMPLEMENTED"}, nil} {
		b.loadNext(origin + "/b")
		b.expect("GetMediaInfo", upnp.Args{"NextURI": origin + "/b"})
		b.transport("SetNextAVTransportURI", nothing...)
		b.expect("GetMediaInfo", upnp.Args{"CurrentURI": origin + "/a", "NextURI": ""})
	}
}
