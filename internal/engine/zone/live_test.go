package zone

import (
	"context"
	"math"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/engine/queue"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/testutil/inputtest"
	"github.com/driftless/driftless/internal/timing/clock"
)

const liveRate = 8000

// sender is a live input of the test signal, from its time 1 s on.
type sender struct {
	ppm           float64
	block, jitter time.Duration
	fast          bool // it has no clock
	length        float64
	// meddle may change a block, which is due at a time in the signal. It drops one by emptying it.
	meddle  func(s *sender, at float64, b *live.Block)
	picture func(live.Timestamp) live.VideoChunk

	began atomic.Int64
	sent  atomic.Int64 // frames
	rate  int
}

// sentAt is when a time in the signal left the sender.
func (s *sender) sentAt(at float64) clock.Ref {
	return clock.Ref(s.began.Load()).Add(clock.Seconds((at - 1) / (1 + s.ppm/1e6)))
}

func (s *sender) receive(ctx context.Context, sink live.Sink) error {
	random := rand.New(rand.NewPCG(1, 2))
	s.began.Store(int64(now()))
	s.rate = liveRate
	for at := time.Second; ctx.Err() == nil && (s.length == 0 || at.Seconds() < 1+s.length); at += s.block {
		piece := stereo(s.rate, at.Seconds(), (at + s.block).Seconds())
		b := live.Block{Format: piece.format, At: live.Timestamp(at), Samples: make([]float32, 2*piece.Length())}
		_, _ = piece.Read(b.Samples)
		if s.meddle != nil {
			s.meddle(s, at.Seconds(), &b)
		}
		if !s.fast {
			wake.After(ctx, s.sentAt(piece.to).Sub(now())+time.Duration(random.ExpFloat64()*float64(s.jitter)))
		}
		if b.Arrived = now(); b.Samples != nil {
			sink.ClockSample(b.At+live.Timestamp(s.block), b.Arrived)
			if s.picture != nil {
				sink.Video(s.picture(b.At))
			}
			sink.Audio(b)
			s.sent.Add(piece.Length())
		}
	}
	return nil
}

func (f *fixture) playLive(s *sender, pacing Pacing) {
	pipe := inputtest.Track("", func(ctx context.Context) (input.Content, error) {
		options := live.Options{Now: now, Warn: f.Warn, MaxBacklog: input.PipeBacklog}
		return input.StartLive(ctx, s.receive, input.LiveOptions{Options: options, ReadAhead: input.PipeReadAhead})
	})
	pipe.Live = true
	f.Load(queue.Single(pipe))
	f.SetPacing(pacing)
	expect(f, "Play", f.Play(), nil)
}

// latency is that of what a speaker plays now, in seconds. The signal's time is known only within its turn.
func (s *sender) latency(sp *speaker) float64 {
	return math.Mod(now().Sub(s.sentAt(sp.card().playing(now()))).Seconds(), turnTime/(1+s.ppm/1e6))
}

func TestASendersClockIsFollowed(t *testing.T) {
	for name, c := range map[string]struct {
		sender  *sender
		latency time.Duration
		within  float64
	}{
		"fast":           {&sender{ppm: 2000, block: 5 * ms, jitter: 200 * time.Microsecond}, 0, 0.3e-3},
		"slow and tight": {&sender{ppm: -2000, block: 5 * ms, jitter: 200 * time.Microsecond}, 60 * ms, 0.3e-3},
		"far off":        {&sender{ppm: 10000, block: 20 * ms, jitter: ms}, 0, 2e-3},
		"in bursts":      {&sender{ppm: 2000, block: 200 * ms, jitter: 4 * ms}, 0, 8e-3},
	} {
		t.Run(name, func(t *testing.T) {
			a, b := &speaker{ppm: 80}, &speaker{ppm: -60}
			simulate(t, func(f *fixture) {
				f.playLive(c.sender, Pacing{Latency: c.latency})
				want := c.latency
				if want == 0 {
					want = DefaultLatency
				}
				f.run(25 * time.Second)
				for range 40 {
					f.expectSync(a, b)
					f.expectNear("the latency", c.sender.latency(a), want.Seconds(), c.within)
					f.run(time.Second)
				}
				input, _ := f.LiveStatus()
				f.expectNear("the input's drift", input.PPM, c.sender.ppm, c.within*2e4)
				if got := a.card().passages(); len(got) != 1 || (c.latency == 0 && got[0].from > 1.01+2*c.sender.block.Seconds()) {
					t.Errorf("it played %v", got)
				}
				expect(f, "the problems", f.Status().Problems, nil)
			}, a, b)
		})
	}
}

func TestAPipeWithNoClockIsPacedByUs(t *testing.T) {
	a, s := &speaker{ppm: 80}, &sender{fast: true, block: 20 * ms, length: 10}
	simulate(t, func(f *fixture) {
		f.playLive(s, Pacing{})
		f.run(5 * time.Second)
		if ahead := 1 + float64(s.sent.Load())/liveRate - a.card().playing(now()); !(ahead < 0.7) {
			t.Errorf("it is read %.2f s ahead", ahead)
		}
		f.run(7 * time.Second)
		f.expectWhole(a.card(), 11)
		expect(f, "finished", f.Status().Finished, true)
	}, a)
}

func TestAShortBurstIsPlayedWhileItsPipeStaysOpen(t *testing.T) {
	a := &speaker{}
	s := &sender{block: 20 * ms, fast: true, meddle: func(s *sender, at float64, b *live.Block) {
		if at >= 2 {
			b.Samples, s.fast = nil, false
		}
	}}
	simulate(t, func(f *fixture) {
		f.playLive(s, Pacing{})
		f.run(3 * time.Second)
		if got := a.card().passages(); len(got) != 1 || got[0].from > 1.001 || got[0].to < 1.995 {
			t.Errorf("it played %v", got)
		}
	}, a)
}

func TestAMishapCostsAShortSilenceAndNoMore(t *testing.T) {
	drop := func(from, to float64, then func(*sender, *live.Block)) func(*sender, float64, *live.Block) {
		return func(s *sender, at float64, b *live.Block) {
			if at >= from && at < to {
				b.Samples = nil
			} else if at >= to && then != nil {
				then(s, b)
			}
		}
	}
	shift := func(by time.Duration) func(*sender, *live.Block) {
		return func(_ *sender, b *live.Block) { b.At += live.Timestamp(by) }
	}
	for name, c := range map[string]struct {
		away   float64
		meddle func(*sender, float64, *live.Block)
	}{
		"one block lost":    {0.005, drop(5, 5.004, nil)},
		"a run lost":        {0.3, drop(5, 5.3, nil)},
		"a jump forward":    {0, drop(5, 5, shift(time.Hour))},
		"a jump back":       {0, drop(5, 5, shift(-4*time.Second))},
		"a restart":         {2, drop(5, 7, shift(-7*time.Second))},
		"a paused writer":   {2, drop(5, 7, shift(-2*time.Second))},
		"a writer's hiccup": {0.2, drop(5, 5.2, shift(-200*ms))},
		"another rate":      {0, drop(5, 5, func(s *sender, _ *live.Block) { s.rate = 16000 })},
	} {
		for _, latency := range []time.Duration{DefaultLatency, 60 * ms} {
			t.Run(name+" at "+latency.String(), func(t *testing.T) {
				a, b, s := &speaker{ppm: 80}, &speaker{ppm: -60}, &sender{ppm: 100, block: 5 * ms, meddle: c.meddle}
				simulate(t, func(f *fixture) {
					f.playLive(s, Pacing{Latency: latency})
					f.run(10 * time.Second)
					f.expectSync(a, b)
					f.expectNear("the latency", s.latency(a), latency.Seconds(), 1e-3)
					got, silent := a.card().passages(), 0.0
					for i := 1; i < len(got); i++ {
						silent += got[i].start.Sub(got[i-1].until).Seconds()
					}
					if len(got) > 3 || silent > c.away+0.45 {
						t.Errorf("it was silent for %.3f s: %v", silent, got)
					}
					f.expectNoStep(a.card(), 0, 0.12) // a fade of 2 ms has few frames at this rate
				}, a, b)
			})
		}
	}
}

func TestALiveInputResumesAtItsLatency(t *testing.T) {
	a, s := &speaker{}, &sender{block: 10 * ms}
	simulate(t, func(f *fixture) {
		f.playLive(s, Pacing{})
		f.run(2 * time.Second)
		expect(f, "Pause", f.Pause(), nil)
		f.run(25 * time.Second)
		expect(f, "Play", f.Play(), nil)
		f.run(time.Second)
		f.expectNear("the latency", s.latency(a), DefaultLatency.Seconds(), 1e-3)
		f.SetOffset(-200 * ms)
		f.run(time.Second)
		f.expectNear("the latency with an offset", s.latency(a), (DefaultLatency - 200*ms).Seconds(), 1e-3)
	}, a)
}

func TestALatencyThatCannotBeMet(t *testing.T) {
	a, b := &speaker{}, &speaker{delay: -40 * ms}
	simulate(t, func(f *fixture) {
		f.playLive(&sender{block: 5 * ms}, Pacing{Latency: 60 * ms})
		f.run(2 * time.Second)
		if failure := f.Status().Failure; !strings.Contains(failure, "B needs 81ms with its delay of -40ms") || a.card().passages() != nil {
			t.Errorf("it is not refused before any sound: %q", failure)
		}

		f.change(func() { b.delay = 0 })
		s := &sender{block: 100 * ms}
		f.playLive(s, Pacing{Latency: 60 * ms})
		f.run(5 * time.Second)
		if problems := f.Status().Problems; len(problems) != 1 || !strings.Contains(problems[0], "bursts") || len(a.card().passages()) != 1 {
			t.Errorf("an input in bursts gives %q and plays %v", problems, a.card().passages())
		}
	}, a, b)
}

func TestALatencyThatNobodyChoseSuitsADistantSpeaker(t *testing.T) {
	a, b, s := &speaker{ppm: 80}, &speaker{ppm: -60, ahead: 2 * time.Second}, &sender{ppm: 100, block: 20 * ms}
	simulate(t, func(f *fixture) {
		f.playLive(s, Pacing{})
		f.run(12 * time.Second)
		f.expectSync(a, b)
		expect(f, "the passages", len(b.card().passages()), 1)
	}, a, b)
}

func TestAnotherPaceGoesThroughABoundedBuffer(t *testing.T) {
	for ppm, word := range map[float64]string{20000: "skipped", -20000: "paused"} {
		a, s := &speaker{}, &sender{ppm: ppm, block: 20 * ms}
		simulate(t, func(f *fixture) {
			f.playLive(s, Pacing{Rule: Clock})
			f.run(40 * time.Second)
			f.expectNear("the latency", s.latency(a), DefaultLatency.Seconds(), driftTolerance.Seconds())
			if problems := f.Status().Problems; len(problems) != 1 || !strings.Contains(problems[0], word) || len(a.card().passages()) != 2 {
				t.Errorf("at %v ppm it says %q and plays %v", ppm, problems, a.card().passages())
			}
		}, a)
	}
}

func TestAnOffsetThatMakesTheLatencyNegativeIsRefusedOnceASpeakerIsOpen(t *testing.T) {
	slow := &speaker{slow: time.Second} // it opens after the input's clock has been found
	simulate(t, func(f *fixture) {
		f.SetOffset(-200 * ms)
		f.playLive(&sender{block: 5 * ms}, Pacing{Latency: 100 * ms})
		f.run(2 * time.Second)
		if failure := f.Status().Failure; !strings.Contains(failure, "a latency of -100ms cannot be met: A needs") {
			t.Errorf("the failure is %q", failure)
		}
	}, slow)
}
