//go:build bench

package bench

import (
	"context"
	"fmt"
	"math"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// TestMeasureVolume prints how long a change of a group's volume takes to be heard through a full buffer, from the
// start of a phone's request until the level is halfway to the new one. It does so again after one speaker fails.
func TestMeasureVolume(t *testing.T) {
	recordInMemory(t)
	l := testbed.NewLAN(t)
	hub, phone := l.Machine("hub"), l.Machine("phone").Sockets()
	a, b := l.Room("a", 80, ""), l.Room("b", -60, "")
	hub.StartSource(a, b)
	hub.StartDriftless("play", hub.WriteProbe("tone.wav", 48000, 2*time.Minute, tone))
	testbed.Eventually(t, "a full buffer", func() bool { return hub.SpeakerStatus("a").BufferMS > 2850 })

	dial := func(_ context.Context, _, to string) (net.Conn, error) { return phone.Dial(phone.Address, to) }
	client := http.Client{Transport: &http.Transport{DialContext: dial}}
	halfway := (mix.VolumeGain(50) + 1) / 2
	measure := func(level int, low, high float64) (heard, answered time.Duration) {
		body := strings.NewReader(fmt.Sprintf(`{"volume": %d}`, level))
		given := testbed.Now()
		response, err := client.Post("http://"+hub.Address+":7480/api/v1/volume", "application/json", body)
		hub.Check(err)
		response.Body.Close()
		answered = testbed.Now().Sub(given)
		return whenHeard(a, given, low, high).Sub(given), answered
	}
	row := func(name string) []string {
		var heard, answered []time.Duration
		for range 5 * *benchRuns {
			downHeard, downAnswered := measure(50, 0, halfway)
			upHeard, upAnswered := measure(100, halfway, math.Inf(1))
			heard = append(heard, downHeard, upHeard)
			answered = append(answered, downAnswered, upAnswered)
		}
		slices.Sort(heard)
		cells := []string{name}
		for _, d := range []time.Duration{heard[0], heard[len(heard)/2], slices.Max(heard), slices.Max(answered)} {
			cells = append(cells, d.Round(time.Millisecond).String())
		}
		return cells
	}

	rows := [][]string{{"the other speaker", "heard after, at best", "median", "at worst", "answered within"}}
	rows = append(rows, row("answers"))
	b.Filter("meta l4proto tcp drop")
	rows = append(rows, row("has stopped answering"))
	fmt.Printf("\n%s\n", markdownTable(rows))
}
