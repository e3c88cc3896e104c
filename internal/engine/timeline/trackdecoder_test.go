package timeline

import (
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/engine/queue"
)

// alternating changes the layout after every period of numbers. The fixture can play both layouts.
func alternating(period int) func(int) audio.Format {
	return func(number int) audio.Format {
		if number/period%2 == 0 {
			return mono
		}
		return audio.Format{Rate: rate, Layout: audio.FrontLeft}
	}
}

// doubleRateFrom doubles the rate from a number on.
func doubleRateFrom(first int) func(int) audio.Format {
	return func(number int) audio.Format {
		if number < first {
			return mono
		}
		return audio.Format{Rate: 2 * rate, Layout: audio.Mono}
	}
}

func TestSectionsJoinExactlyAndAreOneTrack(t *testing.T) {
	for _, period := range []int{30, 500, 20001} {
		t.Run(strconv.Itoa(period), func(t *testing.T) {
			simulate(t, func(f *fixture) {
				changing := f.stream("a", ramp{numbers: numbers{0, 48000}, formatAt: alternating(period)})
				f.play(changing, f.track("b", 48000, 50000))
				f.run(7 * time.Second)
				f.expectSound(numbers{0, 50000})
				expect(f, "log", f.log, []string{"starting a", "playing a", "playing b", "stopped a"})
				expect(f, "total", f.status.Total, 6250*ms)
			})
		})
	}
}

func TestSectionsAreDecodedNoFurtherAheadThanATrack(t *testing.T) {
	simulate(t, func(f *fixture) {
		furthest := 0
		f.play(f.stream("a", ramp{numbers: numbers{0, 60 * rate}, formatAt: func(number int) audio.Format {
			furthest = max(furthest, number)
			return alternating(rate / 2)(number)
		}}))
		f.run(time.Second)
		if furthest < 5*rate || furthest > 7*rate {
			t.Errorf("after a second, %d frames have been decoded", furthest)
		}
	})
}

func TestCommandsNearAChangeOfFormatLoseNothing(t *testing.T) {
	for name, command := range map[string]func(*fixture){
		"pause": func(f *fixture) {
			f.must(f.Pause())
			f.run(time.Second)
			f.must(f.Play())
		},
		"repeat": func(f *fixture) {
			f.SetMode(queue.Mode{RepeatOne: true})
			f.SetMode(queue.Mode{})
		},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, func(f *fixture) {
				f.play(f.stream("a", ramp{numbers: numbers{0, 80000}, formatAt: alternating(4100)}))
				f.run(500 * ms)
				DeepBufferReader{f.Player}.Read(nil, f.now, f.now.Add(2*time.Second)) // lays later sections out
				f.SetReadPosition(0)
				command(f)
				f.run(11 * time.Second)
				runs := f.runs()
				expect(f, "last number", runs[len(runs)-1].to, 80000)
				if len(runs) > 2 || (len(runs) == 2 && runs[1].from-runs[0].to > fadeFrames) {
					t.Errorf("the sound is %v", runs)
				}
			})
		})
	}
}

func TestEachSectionPlaysAtItsOwnRate(t *testing.T) {
	simulate(t, func(f *fixture) {
		f.play(f.stream("a", ramp{numbers: numbers{0, 5 * rate}, formatAt: doubleRateFrom(rate)}))
		f.run(1500 * ms)
		spans := f.Read(nil, origin, f.now)
		expect(f, "rates", []int{spans[0].Format.Rate, spans[1].Format.Rate}, []int{rate, 2 * rate})
		expect(f, "start of the second", spans[1].start(), spans[0].positionOf(0).Add(time.Second))
		expect(f, "time elapsed", f.status.Elapsed, f.now.Add(-tick).Sub(spans[0].positionOf(0)))
		expect(f, "duration", f.status.Track.Duration, 3*time.Second)
	})
}

func TestASeekPastAChangeOfRateIsExact(t *testing.T) {
	simulate(t, func(f *fixture) {
		f.play(f.stream("a", ramp{numbers: numbers{0, 5 * rate}, formatAt: doubleRateFrom(rate)}))
		f.must(f.Seek(2 * time.Second))
		f.run(500 * ms)
		spans := f.Read(nil, origin, f.now)
		span := spans[slices.IndexFunc(spans, func(s Span) bool { return s.Format.Rate == 2*rate })]
		sample := make([]float32, 1)
		span.Samples(sample, span.start().GridAfter(2*rate)+1000)
		expect(f, "sample", sample[0], numbered(3*rate+1000))
	})
}
