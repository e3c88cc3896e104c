package controlpoint

import (
	"fmt"
	"testing"

	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/upnp/av"
	"github.com/driftless/driftless/scpd"
)

func TestATracksMetadataIsParsedOnce(t *testing.T) {
	var c credit
	for _, artist := range []string{"One", "Another", ""} {
		track := input.Track{URI: "http://music/a.mp3"}
		if artist != "" {
			track.Metadata = scpd.Item{URL: track.URI, Title: "a", Artist: artist}.DIDL()
		}
		if got := c.artistOf(track); got != artist {
			t.Errorf("%q is credited for %q", got, artist)
		}
		if allocations := testing.AllocsPerRun(10, func() { c.artistOf(track) }); allocations > 0 {
			t.Errorf("asking again takes %v allocations", allocations)
		}
	}
}

func BenchmarkStatus(b *testing.B) {
	for _, count := range []int{20, 200, 2000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			s := &Source{reference: clock.NewReference(clock.Local{}), speakers: map[string]*speaker{}}
			for i := range count {
				udn := fmt.Sprint("uuid:", i)
				s.speakers[udn] = &speaker{source: s, udn: udn, name: udn, link: &link{}}
				s.settings.speaker(udn)
			}
			g := s.casualGroup(s.listed())
			defer g.Close()
			g.front = &av.MediaRenderer{} // so that it is listed
			for b.Loop() {
				commands{s}.Status()
			}
		})
	}
}
