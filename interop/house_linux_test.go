//go:build e2e

package interop

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

var buildDir string

func TestMain(m *testing.M) {
	var err error
	if buildDir, err = os.MkdirTemp("", "driftless-interop-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(buildDir)
	m.Run()
}

func built(name string, command func(out string) *exec.Cmd) func() (string, error) {
	return sync.OnceValues(func() (string, error) {
		path := filepath.Join(buildDir, name)
		if text, err := command(path).CombinedOutput(); err != nil {
			return "", fmt.Errorf("%w: %s", err, text)
		}
		return path, nil
	})
}

var (
	binary = built("driftless", func(out string) *exec.Cmd {
		build := exec.Command("go", "build", "-o", out, "../cmd/driftless")
		build.Env = append(os.Environ(), "CGO_ENABLED=0")
		return build
	})
	cardPlugin = built("card.so", func(out string) *exec.Cmd {
		return exec.Command("cc", "-O2", "-shared", "-fPIC", "-DPIC", "-o", out, "testdata/card.c", "-lasound", "-lm")
	})
)

func (m *machine) driftless(args ...string) *process {
	m.t.Helper()
	path, err := binary()
	if err != nil {
		m.t.Fatal(err)
	}
	return m.start(append([]string{path}, args...)...)
}

// status is empty while no source answers.
func (m *machine) status() (status api.Status) {
	m.t.Helper()
	if p := m.driftless("status", "--json"); p.exitCode() == 0 {
		if err := json.Unmarshal([]byte(p.stdout.String()), &status); err != nil {
			m.t.Fatal(err)
		}
	}
	return status
}

func (m *machine) speakerStatus(name string) api.Speaker {
	m.t.Helper()
	for _, s := range m.status().Speakers {
		if s.Name == name {
			return s
		}
	}
	return api.Speaker{}
}

// source starts one, and waits until it has found the rooms.
func (m *machine) source(rooms ...*room) *process {
	m.t.Helper()
	p := m.driftless("source")
	eventually(m.t, "the source to find its speakers", func() bool {
		status := m.status()
		return status.Groups != nil && len(slices.DeleteFunc(status.Speakers, func(s api.Speaker) bool { return !s.Online })) == len(rooms)
	})
	return p
}

// probe writes a WAV file of sim's probe.
func (m *machine) probe(name string, rate int, length time.Duration, hertz float64) string {
	return m.write(name, audio.WAV(audio.Format{Rate: rate, Layout: audio.Stereo}, audio.S16LE, sim.Probe(rate, length, hertz)))
}

// room is a machine with a card and a speaker.
type room struct {
	*machine
	ppm     float64
	phase   float64 // of its card's wander, if that has any
	speaker *process
}

// room adds one. flaws are further options of testdata/card.c.
func (l *lan) room(name string, ppm float64, flaws string) *room {
	l.t.Helper()
	r := l.emptyRoom(name, ppm, flaws)
	r.startSpeaker()
	return r
}

// emptyRoom adds one whose speaker has yet to be started.
func (l *lan) emptyRoom(name string, ppm float64, flaws string) *room {
	l.t.Helper()
	plugin, err := cardPlugin()
	if err != nil {
		l.t.Fatalf("this test needs a C compiler and ALSA's headers: %v", err)
	}
	r := &room{machine: l.machine(name), ppm: ppm}
	config := fmt.Sprintf("pcm_type.driftcard { lib %q }\npcm.default { type driftcard file %q ppm %f %s }\n", plugin, r.dir+"/card", ppm, flaws)
	r.env = append(r.env, "ALSA_CONFIG_PATH="+r.write("asound.conf", []byte(config)))
	return r
}

func (r *room) startSpeaker() {
	r.t.Helper()
	r.speaker = r.driftless("speaker", "--name", r.name)
	eventually(r.t, "the speaker to start", func() bool { return strings.Contains(r.speaker.stderr.String(), "ready") })
}

// pullPlug kills the speaker, and with it its card, which cannot log that itself.
func (r *room) pullPlug() {
	r.speaker.kill()
	if !r.cardIsFree() {
		runs := r.runs()
		e := runs[len(runs)-1]
		e.Event, e.Frames = "stop", int((float64(now())/1e9-e.Started)*float64(e.Rate))
		log, _ := os.ReadFile(r.dir + "/card.log")
		line, _ := json.Marshal(e)
		r.write("card.log", append(log, line...))
	}
}

// now is the true time, as the cards keep it.
func now() clock.Host { return clock.Local{}.Now() }

type cardEvent struct {
	Run                    int64
	Event                  string
	Started                float64
	Frames, Rate, Channels int
}

// runs gives the last event of each of the card's runs.
func (r *room) runs() (events []cardEvent) {
	log, _ := os.ReadFile(r.dir + "/card.log")
	for decoder := json.NewDecoder(bytes.NewReader(log)); ; {
		var e cardEvent
		if decoder.Decode(&e) != nil {
			return events
		}
		events = append(slices.DeleteFunc(events, func(old cardEvent) bool { return old.Run == e.Run }), e)
	}
}

func (r *room) cardIsFree() bool {
	runs := r.runs()
	return len(runs) == 0 || runs[len(runs)-1].Event != "start"
}

// heard is what the card has played so far.
func (r *room) heard() sim.Recording { return r.heardSince(0) }

// heardLately is enough to listen to what plays just now, and is quick however long the card has played.
func (r *room) heardLately() sim.Recording { return r.heardSince(now().Add(-2 * time.Second)) }

func (r *room) heardSince(from clock.Host) (recording sim.Recording) {
	for _, e := range r.runs() {
		line := drift.Line[clock.Host]{At: clock.Host(clock.Seconds(e.Started)), Rate: float64(e.Rate) * (1 + r.ppm/1e6)}
		if e.Event == "start" {
			e.Frames = int(line.FrameAt(now()))
		}
		skipped, frameBytes := min(max(0, int(line.FrameAt(from))), e.Frames), 4*e.Channels
		line.At = line.TimeOf(clock.Frame(skipped))
		data := readPart(fmt.Sprintf("%s/card.%d.f32", r.dir, e.Run), skipped*frameBytes, e.Frames*frameBytes)
		samples := make([]float32, len(data)/frameBytes*e.Channels)
		audio.F32LE.Decode(samples, data)
		format := audio.Format{Rate: e.Rate, Layout: audio.DefaultLayout(e.Channels)}
		recording = append(recording, sim.Run{Format: format, Line: line, Samples: samples})
	}
	return recording
}

// readPart gives as much as there is of a file between two offsets.
func readPart(path string, from, to int) []byte {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	data := make([]byte, to-from)
	n, _ := file.ReadAt(data, int64(from))
	return data[:n]
}

// justNow is the latest time at which a whole window of any recording can be listened to.
func justNow() clock.Host { return now().Add(-80 * time.Millisecond) }

// sounds waits until the room plays a tone at the probe's level times a gain, or is silent for zero hertz.
func (r *room) sounds(hertz, gain float64) {
	r.t.Helper()
	eventually(r.t, fmt.Sprintf("%s to play %v Hz at a gain of %v", r.name, hertz, gain), func() bool {
		at := justNow()
		pitch, level := r.heardLately().Tone(at)
		want := gain * sim.ProbeLevel
		return pitch >= hertz*0.99 && pitch <= hertz*1.01 && level >= want*0.98 && level <= want*1.02
	})
}

func recordings(rooms ...*room) (list []sim.Recording) {
	for _, r := range rooms {
		list = append(list, r.heard())
	}
	return list
}

// inSync is well under a frame. The rig, not a test on a busy machine, measures how far under.
const inSync = 15 * time.Microsecond

// together waits until the rooms play the same, in sync.
func together(rooms ...*room) {
	rooms[0].t.Helper()
	eventually(rooms[0].t, "the rooms to be in sync", func() bool {
		spread, ok := spreadJustNow(rooms...)
		return ok && spread < inSync
	})
}

func spreadJustNow(rooms ...*room) (time.Duration, bool) {
	at := justNow()
	var heard []sim.Recording
	for _, r := range rooms {
		heard = append(heard, r.heardLately())
	}
	return sim.Spread(heard, at)
}
