package hls

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/codec/mpegts"
)

// tsDemuxer reads the main audio stream of a transport stream's first programme, and its timed ID3 tags.
type tsDemuxer struct {
	aligner  mpegts.Aligner
	pat, pmt mpegts.SectionReader
	pmtPID   mpegts.PID
	audio    mpegts.Stream
	audioPES mpegts.PESReader
	// metadata has the streams that are neither audio nor video. Their tags are told by content, as muxers differ in
	// how they label them.
	metadata map[mpegts.PID]*mpegts.PESReader
}

// tsSegment collects what one segment holds.
type tsSegment struct {
	audio    []byte
	firstPTS time.Duration // of the audio
	timed    bool          // firstPTS is known
	titles   []title       // at their PTS
}

// demux returns the elementary stream as the data of a chunk that has no encoding yet. For a codec that the framer
// does not know, it returns the whole segment.
func (d *tsDemuxer) demux(init, data []byte) chunk {
	var s tsSegment
	for _, packets := range [][]byte{init, data} {
		for block := range slices.Chunk(packets, 100*mpegts.PacketSize) { // as the aligner copies what it is given
			d.aligner.Write(block, func(p mpegts.Packet) { d.push(p, &s) })
		}
	}
	for _, reader := range d.metadata {
		reader.Flush(s.addTag)
	}
	for i := range s.titles {
		s.titles[i].at = sincePTS(s.firstPTS, s.titles[i].at)
	}
	switch d.audio.Codec {
	case "", mpegts.ADTS, mpegts.MPEGAudio, mpegts.AC3, mpegts.EAC3:
		return chunk{data: s.audio, titles: s.titles}
	}
	return chunk{encoding: wholeTS, header: init, data: data, titles: s.titles}
}

func (d *tsDemuxer) push(p mpegts.Packet, s *tsSegment) {
	switch pid := p.PID(); {
	case pid == mpegts.PATPID:
		d.pat.Push(p, d.readPAT)
	case pid == d.pmtPID:
		d.pmt.Push(p, d.readPMT)
	case pid == d.audio.PID:
		d.audioPES.Push(p, s.addAudio)
	case d.metadata[pid] != nil:
		d.metadata[pid].Push(p, s.addTag)
	}
}

func (d *tsDemuxer) readPAT(section mpegts.Section) {
	if section.Table() != mpegts.PATTable || !section.Valid() {
		return
	}
	if programmes := mpegts.ReadPAT(section); len(programmes) > 0 {
		d.pmtPID = programmes[0].PMT
	}
}

func (d *tsDemuxer) readPMT(section mpegts.Section) {
	const maxMetadataStreams = 8
	if section.Table() != mpegts.PMTTable || !section.Valid() {
		return
	}
	_, streams := mpegts.ReadPMT(section)
	var main mpegts.Stream
	if d.metadata == nil {
		d.metadata = map[mpegts.PID]*mpegts.PESReader{}
	}
	for _, stream := range streams {
		isAudio := stream.Codec != ""
		isNewMetadata := !isAudio && !stream.Video && d.metadata[stream.PID] == nil
		switch {
		case isAudio && (main.Codec == "" || (main.Description && !stream.Description)):
			main = stream
		case isNewMetadata && len(d.metadata) < maxMetadataStreams:
			d.metadata[stream.PID] = new(mpegts.PESReader)
		}
	}
	if main != d.audio {
		d.audio = main
		d.audioPES = mpegts.PESReader{}
	}
}

func (s *tsSegment) addAudio(pes mpegts.PES) {
	if pes.HasPTS && !s.timed {
		s.firstPTS = ptsTime(pes.PTS)
		s.timed = true
	}
	s.audio = append(s.audio, pes.Data...)
}

func (s *tsSegment) addTag(pes mpegts.PES) {
	s.titles = appendID3Title(s.titles, ptsTime(pes.PTS), pes.Data)
}

func ptsTime(pts int64) time.Duration { return time.Duration(pts) * time.Second / mpegts.ClockRate }

// sincePTS returns how long after one PTS another is. They wrap at 33 bits, so an earlier one gives many hours.
func sincePTS(from, to time.Duration) time.Duration {
	period := ptsTime(1 << 33)
	return (to - from + period) % period
}
