package open

import (
	"errors"
	"io"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/internal/audio"
)

// samplesStream gives mono samples at 8 kHz, up to 300 at a time, and then io.EOF.
type samplesStream struct {
	audio.Stream
	left     []float32
	realTime bool
}

func (s *samplesStream) Format() audio.Format { return audio.Format{Rate: 8000, Layout: audio.Mono} }

func (s *samplesStream) Read(samples []float32) (int, error) {
	if len(s.left) == 0 {
		return 0, io.EOF
	}
	n := copy(samples[:min(len(samples), 300)], s.left)
	s.left = s.left[n:]
	if s.realTime {
		time.Sleep(s.Format().Duration(int64(n)))
	}
	return n, nil
}

// count returns samples that have the values from one number up to another.
func count(from, to int) (samples []float32) {
	for n := from; n < to; n++ {
		samples = append(samples, float32(n))
	}
	return samples
}

func TestOnlyNewAudioFollowsWhatWasHeard(t *testing.T) {
	jingle := count(0, 3*historyBlock+10)
	for name, c := range map[string]struct {
		heard, sent, want []float32
		err               error
	}{
		"a live stream":           {count(0, 5000), count(7000, 9000), count(7000, 9000), nil},
		"a very short one":        {count(0, 10), count(20, 90), count(20, 90), nil},
		"a track that had broken": {count(0, 5000), count(0, 9000), count(5000, 9000), nil},
		"at the end of a block":   {count(0, 2*historyBlock), count(0, 9000), count(2*historyBlock, 9000), nil},
		"a jingle for each listener": {
			slices.Concat(jingle, count(5000, 9000)), slices.Concat(jingle, count(-9000, -5000)),
			slices.Concat(jingle[3*historyBlock:], count(-9000, -5000)), nil,
		},
		"nothing had been heard":  {nil, count(1, 9), count(1, 9), nil},
		"a track that had ended":  {count(0, 5000), count(0, 5000), nil, errSameToTheEnd},
		"a second break, earlier": {count(0, 5000), count(0, 4000), nil, io.EOF},
	} {
		var h history
		for piece := range slices.Chunk(c.heard, 700) {
			h.add(piece, 1)
		}
		stream := &samplesStream{left: c.sent}
		first, err := h.skipRepeat(stream)
		got := slices.Concat(first, stream.left)
		if !slices.Equal(got, c.want) || !errors.Is(err, c.err) {
			t.Errorf("%s: got %d samples and %v, want %d and %v", name, len(got), err, len(c.want), c.err)
		}
		if err != nil {
			continue
		}
		h.add(got, 1)
		if _, err := h.skipRepeat(&samplesStream{left: c.sent}); !errors.Is(err, errSameToTheEnd) {
			t.Errorf("%s: the same once more gave %v", name, err)
		}
	}
}

func TestARepeatInRealTimeIsNotWaitedOutForLong(t *testing.T) {
	const frames = 100 * 8000
	for want, samples := range map[error][]float32{errSameForLong: count(0, frames), nil: make([]float32, frames)} {
		synctest.Test(t, func(t *testing.T) {
			var h history
			h.add(samples, 1)
			began := time.Now()
			_, err := h.skipRepeat(&samplesStream{left: samples, realTime: true})
			if took := time.Since(began); !errors.Is(err, want) || took.Truncate(time.Second) != maxRepeatWait {
				t.Errorf("got %v after %v, want %v", err, took, want)
			}
		})
	}
}
