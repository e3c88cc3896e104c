//go:build bench

package bench

import (
	"cmp"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/interop/internal/testbed"
)

const (
	soakTrack  = 15 * time.Second
	soakWarmUp = 4 * soakTrack // each format has played once
)

// TestMeasureASoak plays a long queue on three speakers, and fails on a dropout or on growth.
func TestMeasureASoak(t *testing.T) {
	recordInMemory(t)
	e2e.Need(t, "flac")
	length := cmp.Or(*givenLength, time.Hour)
	if length < 2*soakWarmUp {
		t.Fatal("a soak needs a -length of at least", 2*soakWarmUp)
	}
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	daemons := []*watched{startWatched(hub, "source", "source")}
	rooms := make([]*wanderingRoom, 3)
	for i := range rooms {
		rooms[i] = newWanderingRoom(l, i)
		daemons = append(daemons, startWatched(rooms[i].Machine, rooms[i].Name, "speaker", "--name", rooms[i].Name))
	}
	hub.AwaitSpeakers(len(rooms))
	files, ideal := writeMixedQueue(hub, int(length/soakTrack)+2)
	dashboard := l.Machine("visitor").Sockets()
	daemons = append(daemons, startWatched(hub, "play", append([]string{"play"}, files...)...))
	began := rooms[0].firstSound(testbed.Now())
	postpone := func(by time.Duration) {
		for i := range ideal {
			ideal[i].Line.At = ideal[i].Line.At.Add(by)
		}
	}
	postpone(time.Duration(began))
	// The first sample that is loud enough gives the start only roughly.
	middle := began.Add(time.Second / 2)
	time.Sleep(middle.Add(3 * window).Sub(testbed.Now()))
	late, found := lateness(rooms[0].excerpt(middle, window), ideal, middle, time.Millisecond)
	if !found {
		t.Fatal("the queue does not start at its beginning")
	}
	began = began.Add(late)
	postpone(late)

	var skews []time.Duration
	var dropouts int
	var worstStall time.Duration
	recentStall := watchForStalls(t)
	for past := time.Duration(0); past < length; past += time.Second {
		from := began.Add(past)
		time.Sleep(from.Add(time.Second + 2*window).Sub(testbed.Now()))
		stall := recentStall()
		worstStall = max(worstStall, stall)
		if stall > window/2 {
			t.Logf("at %v the machine stalled for %v", past, stall)
		}
		lates, err := judgeSecond(rooms, ideal, from, past%soakTrack == 0, (past+time.Second)%soakTrack == 0)
		if err == nil {
			// A track starts on its own rate's sampling instants, so each join may add a part of a frame.
			began = began.Add(lates[0])
			skews = append(skews, slices.Max(lates)-slices.Min(lates))
			postpone(lates[0])
		} else {
			dropouts++
			if dropouts <= 50 {
				t.Errorf("at %v: %v", past, err)
			}
		}
		if past%(5*time.Second) == 0 {
			pollSource(dashboard, hub.Address)
		}
		for _, d := range daemons {
			if past >= soakWarmUp {
				d.sample()
			}
		}
		if past > 0 && past%(5*time.Minute) == 0 {
			t.Logf("after %v, %d seconds had a dropout; now %v", past, dropouts, daemons)
		}
	}
	if len(skews) == 0 {
		t.Fatal("the rooms never played the same")
	}
	fmt.Printf("\n%v on %d speakers: %d seconds with a dropout. Skew p50 %v, p95 %v, max %v. "+
		"The machine stalled for up to %v.\n\n%s\n",
		length, len(rooms), dropouts, testbed.Percentile(skews, 0.5), testbed.Percentile(skews, 0.95),
		testbed.Percentile(skews, 1), worstStall.Round(time.Millisecond), judgeGrowth(t, daemons))
}

// writeMixedQueue writes probes in several formats. It gives a queue of them, and how that should sound from time zero.
func writeMixedQueue(m *testbed.Machine, tracks int) (files []string, ideal sim.Recording) {
	for i, kind := range []struct {
		rate     int
		encoding audio.Encoding
		flac     bool
	}{
		{48000, audio.S16LE, false}, {44100, audio.S16LE, true}, {96000, audio.S24LE, true},
		{32000, audio.S24LE, false},
	} {
		run := asPlayed(sim.Probe(kind.rate, soakTrack, tone), kind.rate, 0)
		file := m.Write(fmt.Sprint(i, ".wav"), audio.WAV(run.Format, kind.encoding, run.Samples))
		if kind.flac {
			m.Run("flac", "--silent", "-o", file+".flac", file)
			file += ".flac"
		}
		files = append(files, file)
		ideal = append(ideal, run)
	}
	files = slices.Repeat(files, tracks)[:tracks]
	ideal = slices.Repeat(ideal, tracks)[:tracks]
	for i := range ideal {
		ideal[i].Line.At = clock.Host(0).Add(time.Duration(i) * soakTrack)
	}
	return files, ideal
}

// judgeSecond checks every sample of a second of the tone, except at the join of two tracks. It returns how late
// each room is in the middle of that second. A gap at a join shows, as it makes all that follows late.
func judgeSecond(
	rooms []*wanderingRoom, ideal sim.Recording, from clock.Host, opensTrack, endsTrack bool,
) (lates []time.Duration, _ error) {
	const overlap, tolerated = 5 * time.Millisecond, 100 * time.Microsecond
	middle := from.Add(time.Second / 2)
	to := from.Add(time.Second)
	if !opensTrack {
		from = from.Add(-overlap)
	}
	if !endsTrack {
		to = to.Add(overlap)
	}
	for _, r := range rooms {
		heard := r.excerpt(middle, time.Second/2+2*overlap)
		r.discardBefore(from.Add(-time.Second))
		if err := heard.CheckTone(from, to, tone); err != nil {
			return nil, fmt.Errorf("%s: %w", r.Name, err)
		}
		late, ok := lateness(heard, ideal, middle, overlap)
		if !ok || late.Abs() > tolerated {
			return nil, fmt.Errorf("%s is %v from its place in the queue (found: %v)", r.Name, late, ok)
		}
		lates = append(lates, late)
	}
	return lates, nil
}

// discardBefore frees the storage of what the card played before a true time.
func (r *wanderingRoom) discardBefore(at clock.Host) {
	for _, e := range r.Runs() {
		if frames := int64(r.wanderingLine(e, at).Frame); frames > 0 {
			file, err := os.OpenFile(r.RunFile(e), os.O_WRONLY, 0)
			r.Check(err)
			r.Check(unix.Fallocate(int(file.Fd()), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, 0,
				frames*int64(e.Channels)*4))
			file.Close()
		}
	}
}

// pollSource reads what a dashboard would, each on a new connection, and abandons the event stream after one byte.
func pollSource(s *testbed.Sockets, address string) {
	s.T.Helper()
	dialer := net.Dialer{Control: s.Control}
	client := http.Client{
		Timeout: testbed.Timeout, Transport: &http.Transport{DialContext: dialer.DialContext, DisableKeepAlives: true},
	}
	limits := map[string]int64{
		"metrics": 1 << 30, "api/v1/status": 1 << 30, "api/v1/history": 1 << 30, "api/v1/events": 1,
	}
	for route, most := range limits {
		reply, err := client.Get("http://" + address + ":7480/" + route)
		s.Check(err)
		_, err = io.Copy(io.Discard, io.LimitReader(reply.Body, most))
		reply.Body.Close()
		if err != nil || reply.StatusCode != http.StatusOK {
			s.T.Errorf("%s gives %s, %v", route, reply.Status, err)
		}
	}
}

// watchForStalls returns a function that tells the longest stall since it was last called.
func watchForStalls(t *testing.T) func() time.Duration {
	const nap = 20 * time.Millisecond
	var longest atomic.Int64
	go func() {
		for t.Context().Err() == nil {
			before := time.Now()
			time.Sleep(nap)
			longest.Store(max(longest.Load(), int64(time.Since(before)-nap)))
		}
	}()
	return func() time.Duration { return time.Duration(longest.Swap(0)) }
}
