package device

import (
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/jfreymuth/pulse/proto"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

func TestEveryLayoutHasAPulseChannelMap(t *testing.T) {
	// The numbers are those of pa_channel_position_t.
	for i, want := range []proto.ChannelMap{
		{0}, {1, 2}, {1, 2, 3}, {1, 2, 5, 6}, {1, 2, 3, 5, 6}, {1, 2, 3, 7, 5, 6}, {1, 2, 3, 7, 4, 10, 11},
		{1, 2, 3, 7, 5, 6, 10, 11},
	} {
		if got := pulseChannelMap(audio.DefaultLayout(i + 1)); !slices.Equal(got, want) {
			t.Errorf("%d channels: %v, want %v", i+1, got, want)
		}
	}
}

func TestAPulseStreamTakesTheSinksRateAndNoMoreThanItsChannels(t *testing.T) {
	surround := audio.Format{Rate: 44100, Layout: audio.DefaultLayout(6)}
	for channels, layout := range map[int]audio.Layout{1: audio.Mono, 2: audio.Stereo, 6: surround.Layout,
		8: surround.Layout} {
		if got := pulseFormat(surround, 48000, channels); got != (audio.Format{Rate: 48000, Layout: layout}) {
			t.Errorf("a sink of %d channels gets %v", channels, got)
		}
	}
}

func TestPulseServersAreFoundByTheEnvironment(t *testing.T) {
	for servers, want := range map[string][]pulseAddress{
		"":                        {{"unix", "/home/pulse/native"}, {"unix", "/run/pulse/native"}},
		"/a {box}unix:/b":         {{"unix", "/a"}, {"unix", "/b"}},
		"box tcp:box:1 tcp6:[::]": {{"tcp", "box:4713"}, {"tcp", "box:1"}, {"tcp6", "[::]:4713"}},
	} {
		env := map[string]string{"PULSE_SERVER": servers, "XDG_RUNTIME_DIR": "/home"}
		if got := pulseAddresses(func(name string) string { return env[name] }); !slices.Equal(got, want) {
			t.Errorf("%q gives %v", servers, got)
		}
	}
}

func TestAPacketThatIsCutShortIsNotPassedOn(t *testing.T) {
	near, far := net.Pipe()
	whole := append([]byte{0, 0, 0, 4}, make([]byte, 16+4)...)
	go func() {
		_, _ = far.Write(slices.Concat(whole, whole[:22])) // a failure shows in what is read
		far.Close()
	}()
	if got, err := io.ReadAll(&wholePacketConn{Conn: near}); !slices.Equal(got, whole) {
		t.Errorf("got %v and %v", got, err)
	}
}

func TestAPulseStreamIsTimedFromSmoothOrStepwiseReadings(t *testing.T) {
	const cycle, latency = 512, 30 * time.Millisecond
	for _, server := range []string{"smooth", "stepwise", "PipeWire"} {
		var virtual virtualClock
		random := rand.New(rand.NewPCG(1, 2))
		truth := drift.Line[clock.Host]{At: clock.Host(latency), Rate: float64(stereo.Rate) * (1 + 70e-6)}
		timer := pulseTimer{format: stereo, pipeWire: server == "PipeWire", now: virtual.Now, sleep: virtual.sleep}
		timer.read = func() (pulseReading, error) {
			r := pulseReading{from: virtual.now, playing: true, latency: latency}
			virtual.sleep(time.Duration(20e3 + 60e3*random.ExpFloat64()))
			r.readIndex = truth.FrameAt(virtual.now.Add(latency)) / cycle * cycle
			switch server {
			case "smooth":
				r.latency = truth.TimeOf(r.readIndex).Sub(virtual.now)
			case "PipeWire":
				r.readIndex += cycle
			}
			virtual.sleep(time.Duration(20e3 + 60e3*random.ExpFloat64()))
			r.to = virtual.now
			if r.to > clock.Host(10*time.Second) {
				return r, io.EOF
			}
			return r, nil
		}
		var timing *pulseTiming
		if err := timer.run(func(t *pulseTiming) { timing = t }); !errors.Is(err, io.EOF) {
			t.Fatal(err)
		}
		const delay = 9600
		level := timing.level(truth.FrameAt(virtual.now)+delay, virtual.now)
		if level.Delay < delay-2 || level.Delay > delay+2 || level.Buffered > delay-int(stereo.Frames(latency))-cycle {
			t.Errorf("%s: %+v, want a delay of %d", server, level, delay)
		}
	}
}

func TestASinkThatStandsStillIsAnError(t *testing.T) {
	var virtual virtualClock
	timer := pulseTimer{format: stereo, now: virtual.Now, sleep: virtual.sleep, read: func() (pulseReading, error) {
		return pulseReading{from: virtual.now, to: virtual.now}, nil
	}}
	if err := timer.run(func(*pulseTiming) { t.Error("it was timed") }); !errors.Is(err, errPulseStalled) {
		t.Errorf("got %v", err)
	}
}
