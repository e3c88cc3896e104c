package broadcast

import (
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/timing/clock"
)

// sound turns the packets of a track into blocks.
type sound struct {
	sink     live.Sink
	timebase *timebase
	track    mpegts.Stream
	reader   mpegts.PESReader
	arrived  clock.Ref

	samples []float32 // for 302M

	framer  framer // for all else
	decoder *decoder
}

func (d *demuxer) newSound(track mpegts.Stream) (s *sound, err error) {
	s = &sound{sink: d.sink, timebase: &d.timebase, track: track}
	if track.Codec != mpegts.SMPTE302M {
		s.framer.codec = codecs[track.Codec]
		s.decoder, err = startDecoder(d.ctx, track.Codec, d.sink, d.complaints, d.paced)
	}
	return s, err
}

func (s *sound) take(p mpegts.Packet, arrived clock.Ref) {
	s.arrived = arrived
	s.reader.Push(p, s.takePES)
}

func (s *sound) takePES(pes mpegts.PES) {
	var at live.Timestamp
	if pes.HasPTS {
		at = s.timebase.takePTS(pes.PTS, s.arrived)
	}
	if s.decoder != nil {
		s.framer.take(pes, at, func(f frame) {
			f.arrived = s.arrived
			s.decoder.put(f)
		})
		return
	}
	// SMPTE 302M requires a PTS in every PES packet.
	var channels int
	if s.samples, channels = mpegts.Decode302M(s.samples[:0], pes.Data); channels > 0 && pes.HasPTS {
		format := audio.Format{Rate: mpegts.Rate, Layout: audio.DefaultLayout(channels)}
		s.sink.Audio(live.Block{Format: format, At: at, Samples: s.samples, Arrived: s.arrived})
	}
}

// restart drops what is half received.
func (s *sound) restart() {
	s.reader, s.framer = mpegts.PESReader{}, framer{codec: s.framer.codec}
}

// finish delivers what is under way, and is the last call.
func (s *sound) finish() {
	s.reader.Flush(s.takePES)
	if s.decoder != nil {
		s.decoder.finish()
		s.decoder = nil
	}
}
