//go:build linux && (e2e || bench)

package testbed

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net"
	"slices"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
)

// oscReceiver records when the kernel received each OSC message.
type oscReceiver struct {
	conn     *net.UDPConn
	mu       sync.Mutex
	arrivals map[string][]clock.Host // by OSC address
}

func startOSCReceiver(m *Machine) *oscReceiver {
	r := &oscReceiver{conn: m.Sockets().ListenUDP(m.Address), arrivals: map[string][]clock.Host{}}
	raw, err := r.conn.SyscallConn()
	m.Check(err)
	m.Check(raw.Control(func(fd uintptr) {
		m.Check(unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPNS_NEW, 1))
	}))
	go r.readLoop()
	return r
}

func (r *oscReceiver) readLoop() {
	datagram := make([]byte, 1500)
	control := make([]byte, 64)
	for {
		n, _, _, _, err := r.conn.ReadMsgUDP(datagram, control)
		if err != nil {
			return // the test has ended
		}
		stamp := control[unix.CmsgLen(0):] // two 64-bit numbers: seconds and nanoseconds
		wall := time.Unix(int64(binary.NativeEndian.Uint64(stamp)), int64(binary.NativeEndian.Uint64(stamp[8:])))
		at, _ := clock.Local{}.FromWall(wall) // a time that cannot be converted counts as a mistimed cue
		address, _, _ := bytes.Cut(datagram[:n], []byte{0})
		r.mu.Lock()
		r.arrivals[string(address)] = append(r.arrivals[string(address)], at)
		r.mu.Unlock()
	}
}

// arrivalsOf returns the times at which the cue of a click has arrived.
func (r *oscReceiver) arrivalsOf(click int) []clock.Host {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.arrivals[fmt.Sprint("/click/", click)])
}

// CueTimingErrors plays count clicks with an OSC cue on each, to a speaker that loses a percentage of its TCP
// packets, and pauses once on the way. Each cue must arrive exactly once. It returns how far each was from its click.
func CueTimingErrors(t *testing.T, transport string, count, lossPercent int) []time.Duration {
	const interval = 101 * time.Millisecond
	l := NewLAN(t)
	hub := l.Machine("hub")
	stage := l.EmptyRoom("stage", 80, "")
	bar := l.Room("bar", -60, "")
	desk := startOSCReceiver(l.Machine("desk"))
	stage.StartSpeaker("--osc", desk.conn.LocalAddr().String())
	hub.StartSource(stage, bar)
	hub.RunDriftless("set", "stage", "--transport", transport, "--delay", "20ms")
	Eventually(t, "the cue output to be known", func() bool { return hub.SpeakerStatus("stage").CueOutputs == "osc" })
	if lossPercent > 0 {
		stage.Filter(fmt.Sprint("meta l4proto tcp numgen random mod 100 < ", lossPercent, " counter drop"))
	}

	samples := make([]float32, 2*Stereo48.Frames(time.Duration(count+1)*interval))
	var script []byte
	for i := range count {
		position := time.Duration(i) * interval
		samples[2*Stereo48.Frames(position)] = 0.9
		script = fmt.Appendf(script, "%v osc /click/%d\n", position, i)
	}
	clicks := hub.Write("clicks.wav", audio.WAV(Stereo48, audio.S16LE, samples))
	play := hub.StartDriftless("play", clicks, "--cues", hub.Write("show.cues", script))
	Eventually(t, "the first cues", func() bool { return len(desk.arrivalsOf(5)) > 0 })
	hub.RunDriftless("pause")
	hub.RunDriftless("resume")
	Eventually(t, "the last cue", func() bool { return len(desk.arrivalsOf(count-1)) > 0 })
	play.Succeeds()

	recording := stage.Recording()
	var timingErrors []time.Duration
	for i := range count {
		arrivals := desk.arrivalsOf(i)
		if len(arrivals) != 1 {
			t.Fatalf("cue %d came %d times", i, len(arrivals))
		}
		timingErrors = append(timingErrors, distanceFromClick(recording, arrivals[0], interval/2))
	}
	return timingErrors
}

// distanceFromClick returns how far a true time is from the loudest sample within limit of it, or limit in silence.
func distanceFromClick(recording sim.Recording, at clock.Host, limit time.Duration) time.Duration {
	var loudest float32
	distance := limit
	for _, run := range recording {
		first := max(0, run.Line.FrameAt(at.Add(-limit)))
		end := min(run.Line.FrameAt(at.Add(limit)), clock.Frame(len(run.Samples)/2))
		for frame := first; frame < end; frame++ {
			if run.Samples[2*frame] > loudest {
				loudest = run.Samples[2*frame]
				distance = at.Sub(run.Line.TimeOf(frame)).Abs()
			}
		}
	}
	return distance
}
