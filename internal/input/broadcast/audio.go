package broadcast

import (
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/timing/clock"
)

// audioTrack turns the TS packets of one audio track into blocks.
type audioTrack struct {
	sink     live.Sink
	timebase *timebase
	track    mpegts.Stream
	reader   mpegts.PESReader
	arrived  clock.Ref

	samples []float32 // for SMPTE 302M, which is decoded here

	framer  framer // for the other codecs
	decoder *decoder
}

func (d *demuxer) newAudioTrack(track mpegts.Stream) (s *audioTrack, err error) {
	s = &audioTrack{sink: d.sink, timebase: &d.timebase, track: track}
	if track.Codec != mpegts.SMPTE302M {
		s.framer.codec = codecs[track.Codec]
		s.decoder, err = startDecoder(d.ctx, track.Codec, d.sink, d.warnings, d.paced)
	}
	return s, err
}

func (s *audioTrack) push(p mpegts.Packet, arrived clock.Ref) {
	s.arrived = arrived
	s.reader.Push(p, s.pushPES)
}

func (s *audioTrack) pushPES(pes mpegts.PES) {
	var at live.Timestamp
	if pes.HasPTS {
		at = s.timebase.pushPTS(pes.PTS, s.arrived)
	}
	if s.decoder != nil {
		s.framer.push(pes, at, func(f frame) {
			f.arrived = s.arrived
			s.decoder.put(f)
		})
		return
	}
	// SMPTE 302M requires a PTS in every PES packet.
	var channels int
	s.samples, channels = mpegts.Decode302M(s.samples[:0], pes.Data)
	if channels > 0 && pes.HasPTS {
		format := audio.Format{Rate: mpegts.Rate, Layout: audio.DefaultLayout(channels)}
		s.sink.Audio(live.Block{Format: format, At: at, Samples: s.samples, Arrived: s.arrived})
	}
}

// restart drops any partly received PES packet or frame.
func (s *audioTrack) restart() {
	s.reader = mpegts.PESReader{}
	s.framer = framer{codec: s.framer.codec}
}

// finish delivers what is still buffered. It must be the last call.
func (s *audioTrack) finish() {
	s.reader.Flush(s.pushPES)
	if s.decoder != nil {
		s.decoder.finish()
		s.decoder = nil
	}
}
