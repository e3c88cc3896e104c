//go:build e2e

package interop

import (
	"fmt"
	"syscall"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

// contender is a multi-room system that is up, with a probe ready to play.
type contender struct {
	source   *process
	speakers []*process
	// play starts the command that hands the probe to the source.
	play func() *process
}

// contenders start each system, with a source on the hub and a speaker in each room.
var contenders = map[string]func(t *testing.T, hub *machine, rooms []*room, probe []float32) contender{
	"driftless": driftlessContender, "Snapcast": snapcastContender,
}

func driftlessContender(_ *testing.T, hub *machine, rooms []*room, probe []float32) (c contender) {
	for _, r := range rooms {
		r.startSpeaker()
		c.speakers = append(c.speakers, r.speaker)
	}
	c.source = hub.driftless("source")
	hub.awaitSpeakers(len(rooms))
	file := hub.write("probe.wav", audio.WAV(stereo48, audio.S16LE, probe))
	c.play = func() *process { return hub.driftless("play", file) }
	return c
}

// snapcastContender has Snapcast's defaults, but no compression, which is its cheapest stream.
func snapcastContender(t *testing.T, hub *machine, rooms []*room, probe []float32) (c contender) {
	e2e.Need(t, "snapserver", "snapclient")
	pipe := hub.dir + "/pipe"
	hub.check(syscall.Mkfifo(pipe, 0o600))
	config := fmt.Sprintf("[server]\ndatadir = %s\n[stream]\nsource = pipe://%s?name=probe&codec=pcm\n", hub.dir, pipe)
	c.source = hub.start("snapserver", "--config", hub.write("snapserver.conf", []byte(config)))
	eventually(t, "snapserver to listen", func() bool {
		time.Sleep(window)
		return hub.must("ss", "--no-header", "--listening", "--tcp", "sport = 1704") != ""
	})
	for _, r := range rooms {
		c.speakers = append(c.speakers, r.start("snapclient", "--host", hub.address, "--hostID", r.name, "--player", "alsa"))
	}
	file := hub.write("probe.raw", audio.S16LE.Append(nil, probe))
	c.play = func() *process { return hub.start("cp", file, pipe) }
	return c
}
