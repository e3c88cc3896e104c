package rtp

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/timing/clock"
)

func sendWith(stream Stream, extras Extensions, samples []float32) (audio, parity [][]byte) {
	s := NewSender(stream, func(p []byte) {
		if p[1] == parityPayloadType {
			parity = append(parity, slices.Clone(p))
		} else {
			audio = append(audio, slices.Clone(p))
		}
	})
	s.Extensions, s.sequence = extras, 65530
	s.Send(start, samples)
	return audio, parity
}

func TestParityMendsAnyOneLossUnasked(t *testing.T) {
	for _, test := range []struct {
		transport Transport
		lossless  bool
	}{{RTP, false}, {RTP, true}, {RTPTS, false}} {
		for _, frames := range []int{1, 48, 241, 1920, 4000} {
			stream, samples := carriedBy(test.transport), chord(rand.New(rand.NewPCG(1, 0)), frames)
			audio, parity := sendWith(stream, Extensions{FEC: true, Lossless: test.lossless}, samples)
			if want := (len(audio) + 3) / 4; len(parity) != want || len(parity[0]) > 1472 {
				t.Fatalf("%v: %d parity packets of %d bytes for %d", test, len(parity), len(parity[0]), len(audio))
			}
			for lost := range audio {
				r, b := listen(stream)
				for _, p := range slices.Concat(audio[:lost], audio[lost+1:], parity) {
					r.Receive(p)
				}
				if b.level = fade; r.NACK(1) != nil || !slices.Equal(take(b, frames), samples) {
					t.Fatalf("%v: packet %d of %d is not mended", test, lost, len(audio))
				}
			}
		}
	}
}

func TestParityMendsNeighboursAndInventsNothing(t *testing.T) {
	audio, parity := sendWith(stereo, Extensions{FEC: true}, signal(stereo, start, 8*240))
	for name, test := range map[string]struct {
		lost  []int
		asked []uint16
	}{"neighbours": {[]int{2, 3}, nil}, "two under one parity": {[]int{2, 4}, []uint16{65532, 65534}}} {
		r, _ := listen(stereo)
		for i, p := range slices.Concat(audio, parity) {
			if !slices.Contains(test.lost, i) {
				r.Receive(p)
			}
		}
		if got := asked(r.NACK(1)); !slices.Equal(got, test.asked) {
			t.Errorf("%s: asks for %v, want %v", name, got, test.asked)
		}
	}
}

func TestParityHasTheHeadersOfFlexFEC(t *testing.T) {
	sources := map[string]bool{}
	for range 3 {
		audio, parity := sendWith(stereo, Extensions{FEC: true}, signal(stereo, start, 8*240))
		for i, p := range parity {
			base, mask := []byte{0xff, 0xfa + byte(i)}, []byte{0b0_1010101, 0}
			if p[0] != 0x81 || !slices.Equal(p[4:8], audio[7][4:8]) || !slices.Equal(p[12:16], audio[0][8:12]) ||
				!slices.Equal(p[24:28], append(base, mask...)) {
				t.Errorf("parity packet %d begins %x", i, p[:28])
			}
			sources[string(p[8:12])] = true
		}
	}
	if len(sources) != 3 {
		t.Errorf("three senders' parity has %d SSRCs", len(sources))
	}
}

func TestParityIsNotSentWhereItIsOfNoUse(t *testing.T) {
	for _, transport := range []Transport{HTTP, UDPTS} {
		if _, parity := sendWith(carriedBy(transport), Extensions{FEC: true}, make([]float32, 2000)); parity != nil {
			t.Errorf("%s has %d parity packets", transport, len(parity))
		}
	}
}

func TestExtrasCanChangeAtAnyBlock(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	r, b := listen(stereo)
	s, samples := NewSender(stereo, func(p []byte) { r.Receive(p) }), chord(random, 40000)
	for i := range 40 {
		s.Extensions = ParseExtensions([]string{"", "flexfec", "lossless,new", KnownExtensions}[random.IntN(4)])
		s.Send(start+clock.Frame(1000*i), samples[2000*i:][:2000])
	}
	if !slices.Equal(take(b, 40000)[2*fade:], samples[2*fade:]) {
		t.Error("the sound has changed")
	}
}
