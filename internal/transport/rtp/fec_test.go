package rtp

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/timing/clock"
)

// sendWith packetises samples across the wrap of the sequence numbers.
func sendWith(stream Stream, extensions Extensions, samples []float32) (audio, fec [][]byte) {
	s := NewSender(stream, func(p []byte) {
		if p[1] == fecPayloadType {
			fec = append(fec, slices.Clone(p))
		} else {
			audio = append(audio, slices.Clone(p))
		}
	})
	s.Extensions = extensions
	s.sequence = 65530
	s.Send(start, samples)
	return audio, fec
}

func TestFECRecoversAnySingleLossWithoutANACK(t *testing.T) {
	for _, test := range []struct {
		transport Transport
		lossless  bool
	}{{RTP, false}, {RTP, true}, {RTPTS, false}} {
		for _, frames := range []int{1, 48, 241, 1920, 4000} {
			stream := carriedBy(test.transport)
			samples := chord(rand.New(rand.NewPCG(1, 0)), frames)
			audio, fec := sendWith(stream, Extensions{FEC: true, Lossless: test.lossless}, samples)
			if want := (len(audio) + 3) / 4; len(fec) != want || len(fec[0]) > 1472 {
				t.Fatalf("%v: %d FEC packets of %d bytes for %d", test, len(fec), len(fec[0]), len(audio))
			}
			for lost := range audio {
				r, b := newReceiver(stream)
				for _, p := range slices.Concat(audio[:lost], audio[lost+1:], fec) {
					r.Receive(p)
				}
				b.fadeLevel = fade // skip the fade-in
				if r.NACK(1) != nil || !slices.Equal(pop(b, frames), samples) {
					t.Fatalf("%v: packet %d of %d is not recovered", test, lost, len(audio))
				}
			}
		}
	}
}

func TestFECRecoversNeighboursButNotTwoLossesInOneGroup(t *testing.T) {
	audio, fec := sendWith(stereo, Extensions{FEC: true}, signal(stereo, start, 8*240))
	for name, test := range map[string]struct {
		lost   []int
		nacked []uint16
	}{"neighbours": {[]int{2, 3}, nil}, "two under one FEC packet": {[]int{2, 4}, []uint16{65532, 65534}}} {
		r, _ := newReceiver(stereo)
		for i, p := range slices.Concat(audio, fec) {
			if !slices.Contains(test.lost, i) {
				r.Receive(p)
			}
		}
		if got := nackedSequences(r.NACK(1)); !slices.Equal(got, test.nacked) {
			t.Errorf("%s: NACKs %v, want %v", name, got, test.nacked)
		}
	}
}

func TestFECHasTheHeadersOfFlexFEC(t *testing.T) {
	ssrcs := map[string]bool{}
	for range 3 {
		audio, fec := sendWith(stereo, Extensions{FEC: true}, signal(stereo, start, 8*240))
		for i, p := range fec {
			base := []byte{0xff, 0xfa + byte(i)}
			mask := []byte{0b0_1010101, 0}
			if p[0] != 0x81 || !slices.Equal(p[4:8], audio[7][4:8]) || !slices.Equal(p[12:16], audio[0][8:12]) ||
				!slices.Equal(p[24:28], append(base, mask...)) {
				t.Errorf("FEC packet %d begins %x", i, p[:28])
			}
			ssrcs[string(p[8:12])] = true
		}
	}
	if len(ssrcs) != 3 {
		t.Errorf("the FEC of three senders has %d SSRCs", len(ssrcs))
	}
}

func TestFECIsNotSentWhereItIsOfNoUse(t *testing.T) {
	for _, transport := range []Transport{HTTP, UDPTS} {
		if _, fec := sendWith(carriedBy(transport), Extensions{FEC: true}, make([]float32, 2000)); fec != nil {
			t.Errorf("%s has %d FEC packets", transport, len(fec))
		}
	}
}

func TestExtensionsCanChangeAtAnyBlock(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	r, b := newReceiver(stereo)
	s := NewSender(stereo, func(p []byte) { r.Receive(p) })
	samples := chord(random, 40000)
	for i := range 40 {
		s.Extensions = ParseExtensions([]string{"", "flexfec", "lossless,new", KnownExtensions}[random.IntN(4)])
		s.Send(start+clock.Frame(1000*i), samples[2000*i:][:2000])
	}
	if !slices.Equal(pop(b, 40000)[2*fade:], samples[2*fade:]) {
		t.Error("the sound has changed")
	}
}
