//go:build e2e

package interop

import (
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/interop/internal/testbed"
)

func TestCuesComeOnceWithTheirSamples(t *testing.T) {
	if median := testbed.Percentile(testbed.CueTimingErrors(t, "multicast", 30, 5), 0.5); median > time.Millisecond {
		t.Errorf("half of the cues were off by more than %v", median)
	}
}

func TestTheCueCommand(t *testing.T) {
	e2e.Need(t, "oscdump")
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	stage := l.EmptyRoom("stage", 80, "")
	bar := l.Room("bar", -60, "")
	port := stage.Dir + "/midi"
	stage.Check(syscall.Mkfifo(port, 0o600))
	reader, err := os.OpenFile(port, os.O_RDWR, 0)
	stage.Check(err)
	defer reader.Close()
	var midi testbed.Buffer
	go func() { _, _ = reader.WriteTo(&midi) }() // until the test closes it
	dump := stage.Start("oscdump", "-L", "9000")
	stage.StartDriftless("speaker", "--osc", "9000").FailsWith("HOST:PORT")
	stage.Speaker = stage.StartDriftless("speaker", "--name", "stage", "--midi", port, "--osc", "127.0.0.1:9000")
	hub.StartSource(stage, bar)
	testbed.Eventually(t, "its outputs to be known", func() bool {
		return hub.SpeakerStatus("stage").CueOutputs == "midi,osc"
	})

	hub.StartDriftless("cue", "--midi", "90 3c").FailsWith("whole MIDI message")
	hub.StartDriftless("cue", "--midi", "fa", "--to", "bar").FailsWith("--midi")
	hub.StartDriftless("cue", "--midi", "fa", "--position", "3").FailsWith("playing")
	hub.StartDriftless("cue", "--midi", "fa", "--at", "2020-01-01 10:00").FailsWith("clock shows")
	hub.RunDriftless("cue", "--midi", "c0 05", "--osc", `/go -3 0.5 "act two"`, "--at",
		time.Now().Add(time.Second).Format(time.RFC3339Nano))
	testbed.Eventually(t, "both cues", func() bool {
		return midi.String() == "\xc0\x05" && strings.Contains(dump.Out.String(), `/go ifs -3 0.500000 "act two"`)
	})

	// A standard MIDI file with one note, which lasts for a minute.
	const header = "MThd\x00\x00\x00\x06\x00\x00\x00\x01\x00\x01"
	song := hub.Write("song.mid", []byte(header+"MTrk\x00\x00\x00\x0b\x00\x90\x3c\x64\x78\x3c\x00\x00\xff\x2f\x00"))
	play := hub.StartDriftless("play", hub.WriteProbe("probe.wav", 48000, 3*longTrack, tone), "--cues", song)
	stage.AwaitTone(tone, 1)
	hub.RunDriftless("cue", "--midi", "fb", "--position", "1:10.5")
	hub.RunDriftless("seek", "1:10")
	testbed.Eventually(t, "the note, its release at the seek, and the cue", func() bool {
		return midi.String() == "\xc0\x05\x90\x3c\x64\x80\x3c\x00\xfb"
	})

	before := hub.SpeakerStatus("stage").MissedCues
	stage.Speaker.Signal(syscall.SIGSTOP)
	hub.RunDriftless("cue", "--midi", "fc")
	time.Sleep(500 * time.Millisecond) // the length of the fault, which makes the cue late
	stage.Speaker.Signal(syscall.SIGCONT)
	testbed.Eventually(t, "the late cue to be reported", func() bool {
		return strings.HasSuffix(midi.String(), "\xfb\xfc") && hub.SpeakerStatus("stage").MissedCues > before &&
			play.Logged("ms late")
	})
}
