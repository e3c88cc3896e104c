package decode

import (
	"bytes"
	"io"
	"slices"

	"github.com/faiface/beep"
	"github.com/faiface/beep/mp3"

	"github.com/driftless/driftless/internal/audio"
)

// mp3Synth decodes packets to samples with the library. A packet's audio may start in the packets before it,
// in the bit reservoir. mp3Synth keeps a copy of the reservoir, so that the library can be restarted at any
// packet.
type mp3Synth struct {
	format    audio.Format
	reservoir []byte
	withheld  int // bytes at the end of the reservoir that the library has not been given
	input     bytes.Buffer
	streamer  beep.Streamer // nil until a packet needs it
	pairs     [1152][2]float64
	block     []float32
}

func (s *mp3Synth) reset() {
	s.streamer = nil
	s.reservoir = s.reservoir[:0]
}

// addToReservoir appends a packet's main data to the copy of the reservoir, without decoding it.
func (s *mp3Synth) addToReservoir(h mp3Header, packet []byte) {
	_, mainData := h.split(packet)
	s.reservoir = append(s.reservoir, mainData...)
	s.reservoir = slices.Delete(s.reservoir, 0, max(0, len(s.reservoir)-h.reservoirSize()))
}

// decode returns a packet's samples. It returns silence and false if the packet is damaged, or if its part of
// the reservoir is missing, as on joining a broadcast.
func (s *mp3Synth) decode(h mp3Header, packet []byte) (block []float32, ok bool) {
	pairs := s.pairs[:h.frames()]
	ok = succeeds(func() error { return s.synthesise(h, packet, pairs) })
	if !ok {
		s.streamer = nil
		clear(pairs)
	}
	s.addToReservoir(h, packet)
	s.block = s.block[:0]
	for _, pair := range pairs {
		if s.format.Layout == audio.Mono {
			s.block = append(s.block, float32((pair[0]+pair[1])/2))
		} else {
			s.block = append(s.block, float32(pair[0]), float32(pair[1]))
		}
	}
	return s.block, ok
}

func (s *mp3Synth) synthesise(h mp3Header, packet []byte, pairs [][2]float64) error {
	sideInfo, _ := h.split(packet)
	if h.mainDataBegin(sideInfo) > len(s.reservoir) {
		return errTruncated
	}
	if s.streamer == nil {
		s.load(silentPacket(h, s.reservoir))
		streamer, _, err := mp3.Decode(io.NopCloser(&s.input))
		if err != nil {
			return err
		}
		s.streamer = streamer
		s.withheld = 0
		s.streamer.Stream(pairs)
	}
	if h.version() == mpeg2 && h.rate() == 22050 {
		packet = s.widen(h, packet)
	}
	s.load(packet)
	if n, _ := s.streamer.Stream(pairs); n < len(pairs) {
		return errTruncated
	}
	return nil
}

// load makes a packet the library's next input.
func (s *mp3Synth) load(packet []byte) {
	const emphasis = 3 // cleared: the library ignores emphasis, but loses sync at its reserved value
	s.input.Reset()
	s.input.Write(packet)
	s.input.Bytes()[3] &^= emphasis
}
