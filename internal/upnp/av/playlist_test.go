package av

import (
	"testing"

	"github.com/driftless/driftless/internal/testutil/avtest"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

func TestAppsMoveThroughAPlaylist(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	track := avtest.LongWAV()
	origin := avtest.ServePlaylist(t, track, track, track)
	expectAt := func(number, path, actions string) {
		t.Helper()
		f.AwaitState("PLAYING")
		f.Expect("GetMediaInfo", upnp.Args{"CurrentURI": origin + "/list.m3u", "NrTracks": "3"})
		f.Expect("GetPositionInfo", upnp.Args{"Track": number, "TrackURI": origin + path})
		f.Expect("GetCurrentTransportActions", upnp.Args{"Actions": "Play,Stop,Pause,Seek,X_DLNA_SeekTime," + actions})
	}
	f.Play(origin + "/list.m3u")
	expectAt("1", "/a", "Next")
	f.Transport("Seek", "Unit", "TRACK_NR", "Target", "3")
	expectAt("3", "/c", "Previous")
	f.ExpectFault(711, scpd.AVTransport, "Next")
	f.Transport("Previous")
	expectAt("2", "/b", "Next,Previous")
	position := f.Transport("GetPositionInfo")
	if scpd.ParseItem(position["TrackMetaData"], "").Title != "R&B" || position["AbsTime"] != "NOT_IMPLEMENTED" {
		t.Errorf("the position is %v", position)
	}
	f.Transport("SetPlayMode", "NewPlayMode", "REPEAT_ALL")
	f.Transport("Next")
	f.Transport("Next")
	expectAt("1", "/a", "Next,Previous")
}
