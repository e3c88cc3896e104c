//go:build bench

package bench

import (
	"fmt"
	"syscall"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// contender is a multi-room system that is up, with a probe ready to play.
type contender struct {
	source   *testbed.Process
	speakers []*testbed.Process
	// play starts the command that hands the probe to the source.
	play func() *testbed.Process
}

// starter starts a system, with a source on the hub and a speaker in each room.
type starter func(t *testing.T, hub *testbed.Machine, rooms []*wanderingRoom, probe []float32) contender

var contenders = map[string]starter{
	"driftless":     driftlessContender,
	"Snapcast":      snapcastCodec("pcm").start,  // which costs it least
	"Snapcast-FLAC": snapcastCodec("flac").start, // its default
}

func driftlessContender(_ *testing.T, hub *testbed.Machine, rooms []*wanderingRoom, probe []float32) (c contender) {
	for _, r := range rooms {
		r.StartSpeaker()
		c.speakers = append(c.speakers, r.Speaker)
	}
	c.source = hub.StartDriftless("source")
	hub.AwaitSpeakers(len(rooms))
	file := hub.Write("probe.wav", audio.WAV(stereo48, audio.S16LE, probe))
	c.play = func() *testbed.Process { return hub.StartDriftless("play", file) }
	return c
}

// snapcastCodec is the name of one of Snapcast's codecs.
type snapcastCodec string

// start starts Snapcast with the codec, and otherwise with its defaults.
func (codec snapcastCodec) start(
	t *testing.T, hub *testbed.Machine, rooms []*wanderingRoom, probe []float32,
) (c contender) {
	e2e.Need(t, "snapserver", "snapclient")
	pipe := hub.Dir + "/pipe"
	hub.Check(syscall.Mkfifo(pipe, 0o600))
	const template = "[server]\ndatadir = %s\n[stream]\nsource = pipe://%s?name=probe&codec=%s\n"
	config := fmt.Sprintf(template, hub.Dir, pipe, codec)
	c.source = hub.Start("snapserver", "--config", hub.Write("snapserver.conf", []byte(config)))
	testbed.Eventually(t, "snapserver to listen", func() bool {
		time.Sleep(window)
		return hub.Run("ss", "--no-header", "--listening", "--tcp", "sport = 1704") != ""
	})
	for _, r := range rooms {
		c.speakers = append(c.speakers,
			r.Start("snapclient", "--host", hub.Address, "--hostID", r.Name, "--player", "alsa"))
	}
	file := hub.Write("probe.raw", audio.S16LE.Append(nil, probe))
	c.play = func() *testbed.Process { return hub.Start("cp", file, pipe) }
	return c
}
