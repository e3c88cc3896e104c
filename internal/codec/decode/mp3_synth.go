package decode

import (
	"bytes"
	"io"
	"slices"

	"github.com/faiface/beep"
	"github.com/faiface/beep/mp3"

	"github.com/driftless/driftless/internal/audio"
)

// mp3Synth turns packets into samples with the library. A packet's audio may start in the packets
// before it, the reservoir. A copy is kept here, so that the library can be started at any packet.
type mp3Synth struct {
	format    audio.Format
	reservoir []byte
	withheld  int // bytes at the end of the reservoir that the library has not been given
	feed      bytes.Buffer
	streamer  beep.Streamer // nil until a packet needs it
	pairs     [1152][2]float64
	block     []float32
}

func (s *mp3Synth) reset() {
	s.streamer, s.reservoir = nil, s.reservoir[:0]
}

// pass takes a packet into the reservoir only.
func (s *mp3Synth) pass(h mp3Header, packet []byte) {
	_, mainData := h.split(packet)
	s.reservoir = append(s.reservoir, mainData...)
	s.reservoir = slices.Delete(s.reservoir, 0, max(0, len(s.reservoir)-h.reservoirSize()))
}

// decode gives silence for a packet that is damaged or lacks its start, as on joining a broadcast.
func (s *mp3Synth) decode(h mp3Header, packet []byte) (block []float32, ok bool) {
	pairs := s.pairs[:h.frames()]
	if ok = succeeds(func() error { return s.synthesise(h, packet, pairs) }); !ok {
		s.streamer = nil
		clear(pairs)
	}
	s.pass(h, packet)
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
	if h.borrowed(sideInfo) > len(s.reservoir) {
		return errCutShort
	}
	if s.streamer == nil {
		s.load(silentPacket(h, s.reservoir))
		streamer, _, err := mp3.Decode(io.NopCloser(&s.feed))
		if err != nil {
			return err
		}
		s.streamer, s.withheld = streamer, 0
		s.streamer.Stream(pairs)
	}
	if h.version() == mpeg2 && h.rate() == 22050 {
		packet = s.widen(h, packet)
	}
	s.load(packet)
	if n, _ := s.streamer.Stream(pairs); n < len(pairs) {
		return errCutShort
	}
	return nil
}

func (s *mp3Synth) load(packet []byte) {
	const emphasis = 3 // unused, and the library loses its place at the reserved value
	s.feed.Reset()
	s.feed.Write(packet)
	s.feed.Bytes()[3] &^= emphasis
}
