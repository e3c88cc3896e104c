package service

import (
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/engine/queue"
	"github.com/driftless/driftless/internal/input/open"
)

// playFromApp does what an app's SetAVTransportURI and Play do to Downstairs. With no URL it is only Play.
func (f *fixture) playFromApp(url string) {
	f.t.Helper()
	group := f.Rooms.Named("Downstairs")
	if url != "" {
		group.Zone().Engine.Load(queue.Single(open.Link{URL: url}.Track()))
	}
	f.must(f.Rooms.PlayForApp(group))
	settle()
}

func TestAnAppTakesSpeakersOnlyWhenItsUserPicksNewMusic(t *testing.T) {
	withSpeakers(t, "Kitchen Study Bedroom", func(f *fixture) {
		f.saveDownstairs("Kitchen", "Study")
		f.playFromApp(trackA)
		f.must(f.join("Kitchen", "Bedroom"))
		f.play("Study", trackB, trackB, trackB)
		want := levels{"Kitchen": levelA, "Study": levelB, "Bedroom": levelA}

		f.must(f.command(api.Pause, "Downstairs"))
		f.playFromApp("")
		f.hears(want)

		for f.Rooms.Named("Downstairs").Zone().Active() {
			settle()
		}
		f.playFromApp(trackA) // the next of the app's own queue
		f.hears(want)

		f.playFromApp(trackA)
		f.hears(levels{"Kitchen": levelA, "Study": levelA, "Bedroom": levelA})

		time.Sleep(time.Hour)
		f.playFromApp(trackB)
		f.hears(levels{"Kitchen": levelB, "Study": levelB, "Bedroom": 0})
	})
}

func TestAnAppGoesOnControllingMusicThatHasMoved(t *testing.T) {
	withSpeakers(t, "Kitchen Bedroom", func(f *fixture) {
		f.saveDownstairs("Kitchen")
		f.playFromApp(trackA)
		f.must(f.move("Kitchen", "Bedroom"))
		f.must(f.command(api.Pause, "Downstairs"))
		f.playFromApp("")
		f.hears(levels{"Kitchen": 0, "Bedroom": levelA})
	})
}
