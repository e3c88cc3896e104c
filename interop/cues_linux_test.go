//go:build e2e

package interop

import (
	"bytes"
	bytesorder "encoding/binary"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/internal/timing/clock"
)

// desk notes when the kernel got each OSC message.
type desk struct {
	mu      sync.Mutex
	arrived map[string][]clock.Host // by address
}

func (m *machine) desk() (*desk, string) {
	d, conn := &desk{arrived: map[string][]clock.Host{}}, m.sockets().udp(m.address)
	raw, _ := conn.SyscallConn()
	m.check(raw.Control(func(fd uintptr) { m.check(unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPNS_NEW, 1)) }))
	go d.listen(conn)
	return d, conn.LocalAddr().String()
}

func (d *desk) listen(conn *net.UDPConn) {
	for datagram, control := make([]byte, 1500), make([]byte, 64); ; {
		n, _, _, _, err := conn.ReadMsgUDP(datagram, control)
		if err != nil {
			return
		}
		var stamp struct{ Seconds, Nanos int64 }
		_, _ = bytesorder.Decode(control[unix.CmsgLen(0):], bytesorder.NativeEndian, &stamp)
		at, _ := clock.Local{}.FromWall(time.Unix(stamp.Seconds, stamp.Nanos))
		address, _, _ := bytes.Cut(datagram[:n], []byte{0})
		d.mu.Lock()
		d.arrived[string(address)] = append(d.arrived[string(address)], at)
		d.mu.Unlock()
	}
}

func (d *desk) got(address string) []clock.Host {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clone(d.arrived[address])
}

// cueSkews plays clicks with a cue on each, over a network that loses some calls. It gives how late each cue came.
func cueSkews(t *testing.T, transport string, count int, loss int) (lates []time.Duration) {
	const apart = 101 * time.Millisecond
	l := newLAN(t)
	hub, stage, other := l.machine("hub"), l.emptyRoom("stage", 80, ""), l.room("bar", -60, "")
	d, address := l.machine("desk").desk()
	stage.speaker = stage.driftless("speaker", "--name", "stage", "--osc", address)
	hub.source(stage, other)
	hub.do("set", "stage", "--transport", transport, "--delay", "20ms")
	eventually(t, "its output to be known", func() bool { return hub.speakerStatus("stage").CueOutputs == "osc" })
	if loss > 0 {
		stage.filter(fmt.Sprint("meta l4proto tcp numgen random mod 100 < ", loss, " counter drop"))
	}
	samples, script := make([]float32, 2*stereo48.Frames(time.Duration(count+1)*apart)), ""
	for i := range count {
		samples[2*stereo48.Frames(time.Duration(i)*apart)] = 0.9
		script += fmt.Sprintf("%v osc /click/%d\n", time.Duration(i)*apart, i)
	}
	play := hub.driftless("play", hub.write("clicks.wav", audio.WAV(stereo48, audio.S16LE, samples)), "--cues", hub.write("show.cues", []byte(script)))
	eventually(t, "the first cues", func() bool { return len(d.got("/click/5")) > 0 })
	hub.do("pause")
	hub.do("resume")
	eventually(t, "the last cue", func() bool { return len(d.got(fmt.Sprint("/click/", count-1))) > 0 })
	play.succeeds()
	heard := stage.heard()
	for i := range count {
		arrivals := d.got(fmt.Sprint("/click/", i))
		if len(arrivals) != 1 {
			t.Fatalf("cue %d came %d times", i, len(arrivals))
		}
		lates = append(lates, fromClick(heard, arrivals[0], apart/2))
	}
	return lates
}

// fromClick is how long after the loudest sample within reach a time is.
func fromClick(heard sim.Recording, at clock.Host, reach time.Duration) (late time.Duration) {
	var loudest float32
	late = reach
	for _, run := range heard {
		for frame := max(0, run.Line.FrameAt(at.Add(-reach))); frame < min(run.Line.FrameAt(at.Add(reach)), clock.Frame(len(run.Samples)/2)); frame++ {
			if run.Samples[2*frame] > loudest {
				loudest, late = run.Samples[2*frame], at.Sub(run.Line.TimeOf(frame))
			}
		}
	}
	return late.Abs()
}

func TestCuesComeOnceWithTheirSamples(t *testing.T) {
	if median := ranked(cueSkews(t, "multicast", 30, 5), 0.5); median > time.Millisecond {
		t.Errorf("half of the cues were off by more than %v", median)
	}
}

func TestMeasureCues(t *testing.T) {
	benchmarking(t)
	for _, c := range []struct {
		transport string
		loss      int
	}{{"rtp", 0}, {"multicast", 5}} {
		lates := cueSkews(t, c.transport, 200, c.loss)
		t.Logf("%s, losing %d %% of TCP: p50 %v, p95 %v, max %v", c.transport, c.loss, ranked(lates, 0.5), ranked(lates, 0.95), ranked(lates, 1))
	}
}

func TestTheCueCommand(t *testing.T) {
	e2e.Need(t, "oscdump")
	l := newLAN(t)
	hub, stage, bar := l.machine("hub"), l.emptyRoom("stage", 80, ""), l.room("bar", -60, "")
	port := stage.dir + "/midi"
	stage.check(syscall.Mkfifo(port, 0o600))
	reader, err := os.OpenFile(port, os.O_RDWR, 0)
	stage.check(err)
	defer reader.Close()
	var midi output
	go func() { _, _ = reader.WriteTo(&midi) }()
	dump := stage.start("oscdump", "-L", "9000")
	stage.driftless("speaker", "--osc", "9000").failsWith("HOST:PORT")
	stage.speaker = stage.driftless("speaker", "--name", "stage", "--midi", port, "--osc", "127.0.0.1:9000")
	hub.source(stage, bar)
	eventually(t, "its outputs to be known", func() bool { return hub.speakerStatus("stage").CueOutputs == "midi,osc" })

	hub.driftless("cue", "--midi", "90 3c").failsWith("whole MIDI message")
	hub.driftless("cue", "--midi", "fa", "--to", "bar").failsWith("--midi")
	hub.driftless("cue", "--midi", "fa", "--position", "3").failsWith("playing")
	hub.driftless("cue", "--midi", "fa", "--at", "2020-01-01 10:00").failsWith("clock shows")
	hub.do("cue", "--midi", "c0 05", "--osc", `/go -3 0.5 "act two"`, "--at", time.Now().Add(time.Second).Format(time.RFC3339Nano))
	eventually(t, "both cues", func() bool {
		return midi.String() == "\xc0\x05" && strings.Contains(dump.stdout.String(), `/go ifs -3 0.500000 "act two"`)
	})

	// One note, that lasts for a minute.
	song := hub.write("song.mid", []byte("MThd\x00\x00\x00\x06\x00\x00\x00\x01\x00\x01MTrk\x00\x00\x00\x0b\x00\x90\x3c\x64\x78\x3c\x00\x00\xff\x2f\x00"))
	play := hub.driftless("play", hub.probe("probe.wav", 48000, 3*patience, tone), "--cues", song)
	stage.sounds(tone, 1)
	hub.do("cue", "--midi", "fb", "--position", "1:10.5")
	hub.do("seek", "1:10")
	eventually(t, "the note, its release at the seek, and the cue", func() bool { return midi.String() == "\xc0\x05\x90\x3c\x64\x80\x3c\x00\xfb" })

	before := hub.speakerStatus("stage").MissedCues
	stage.check(stage.speaker.Process.Signal(syscall.SIGSTOP))
	hub.do("cue", "--midi", "fc")
	time.Sleep(5 * window)
	stage.check(stage.speaker.Process.Signal(syscall.SIGCONT))
	eventually(t, "the late cue to be reported", func() bool {
		return strings.HasSuffix(midi.String(), "\xfb\xfc") && hub.speakerStatus("stage").MissedCues > before && strings.Contains(play.stderr.String(), "ms late")
	})
}
