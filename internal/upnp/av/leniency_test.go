package av

import (
	"net/url"
	"testing"

	"github.com/driftless/driftless/internal/testutil/avtest"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

func TestSloppyArgumentsAreUnderstood(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.Load(avtest.Files{"/a": avtest.LongWAV()}.Serve(t)+"/a", "")
	for _, c := range [][3]string{
		{"rel_time", " 00:00:05\n", "0:00:05"}, {"", "0:00:06", "0:00:06"},
		{"REL-TIME", "0: 0: 7,5", "0:00:07.500"},
		{"ABS_TIME", "8", "0:00:08"}, {"TRACK_NR", " 1.0", "0:00:00"},
	} {
		f.Do(scpd.AVTransport, "Seek", "unit", c[0], "target", c[1])
		f.Expect("GetPositionInfo", upnp.Args{"RelTime": c[2], "AbsTime": c[2]})
	}
	for sent, want := range map[string]string{"repeat all": "REPEAT_ALL", "SHUFFLE_NOREPEAT": "SHUFFLE"} {
		f.Transport("SetPlayMode", "NewPlayMode", sent)
		f.Expect("GetTransportSettings", upnp.Args{"PlayMode": want})
	}
	for sent, want := range map[string]string{"50.0": "50", "12,6": "13", "100.00000001": "100", "-0.0": "0"} {
		f.SetVolume(sent)
		if f.Volume() != want {
			t.Errorf("a volume of %q is %s", sent, f.Volume())
		}
	}
	for _, speed := range []string{"", "1.00", "1/1"} {
		f.Transport("Play", "Speed", speed)
	}
}

func TestCommandsCanBeRepeated(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.Transport("Stop")
	f.Play(avtest.Files{"/a": avtest.LongWAV()}.Serve(t) + "/a")
	for _, c := range [][2]string{{"Play", "PLAYING"}, {"Pause", "PAUSED_PLAYBACK"}, {"Stop", "STOPPED"}} {
		f.Transport(c[0])
		f.Transport(c[0])
		f.AwaitState(c[1])
	}
	f.Load("", "")
	f.Expect("GetTransportInfo", upnp.Args{"CurrentTransportState": "NO_MEDIA_PRESENT"})
}

func TestACommandWithNothingToActOnSucceeds(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	for _, action := range []string{"Pause", "Stop", "Next", "Previous"} {
		f.Transport(action)
	}
	f.Transport("Seek", "Unit", "REL_TIME", "Target", "0:00:00")
	f.Transport("Seek", "Unit", "TRACK_NR", "Target", "1")
	f.Expect("GetTransportInfo", upnp.Args{"CurrentTransportState": "NO_MEDIA_PRESENT"})
	f.Load(avtest.Files{}.Serve(t), "")
	f.Transport("Pause")
	f.Expect("GetTransportInfo", upnp.Args{"CurrentTransportState": "STOPPED", "CurrentTransportStatus": "OK"})
}

func TestAURIEscapedTwiceOrNotAtAllIsFetchedAndEchoed(t *testing.T) {
	t.Parallel()
	const path = "/it's%20%C3%A9?a=1&copy=%2520"
	f := newFixture(t)
	origin := avtest.Files{path: avtest.LongWAV()}.Serve(t)
	for _, uri := range []string{
		origin + path, origin + "/it's é?a=1&copy=%2520", url.QueryEscape(origin + path),
		origin + "/it&apos;s%20%C3%A9?a=1&amp;copy=%2520",
		origin + "/it's é?a=1&amp;amp;copy=%2520",
		origin + "/it&#39;s é?a=1&#38;copy=%2520",
	} {
		f.Play(uri)
		avtest.Eventually(t, "the track to open", func() bool { return f.State() != "TRANSITIONING" })
		f.Expect("GetTransportInfo", upnp.Args{"CurrentTransportState": "PLAYING"})
		f.Expect("GetPositionInfo", upnp.Args{"TrackURI": uri})
	}
}

func TestTheNextURICanComeFirstAndBeCleared(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	origin := avtest.Files{}.Serve(t)
	f.LoadNext("")
	f.LoadNext(origin + "/a")
	f.Expect("GetMediaInfo", upnp.Args{"CurrentURI": origin + "/a", "NextURI": ""})
	for _, nothing := range [][]string{{"NextURI", ""}, {"NextURI", " \n"}, {"NextURI", "NOT_IMPLEMENTED"}, nil} {
		f.LoadNext(origin + "/b")
		f.Expect("GetMediaInfo", upnp.Args{"NextURI": origin + "/b"})
		f.Transport("SetNextAVTransportURI", nothing...)
		f.Expect("GetMediaInfo", upnp.Args{"CurrentURI": origin + "/a", "NextURI": ""})
	}
}
