package broadcast

import (
	"bytes"
	"slices"

	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
)

// videoRemuxer filters the stream down to one programme for a television, with a PAT that lists only that one.
type videoRemuxer struct {
	sink   live.Sink
	wanted [mpegts.NullPID + 1]bool // by PID
	chunk  live.VideoChunk          // being collected

	entry            mpegts.Entry
	pmt              mpegts.Section
	pat, tables      []byte // packets
	version, counter byte   // of our PAT
}

// setProgramme selects the programme to pass on. If it has no video, nothing is passed on.
func (v *videoRemuxer) setProgramme(streamID uint16, p *programme) {
	if p.Entry == v.entry && bytes.Equal(p.pmt, v.pmt) {
		return
	}
	v.flush()
	if p.Entry != v.entry {
		v.version++
	}
	v.entry = p.Entry
	v.pmt = p.pmt
	clear(v.wanted[:])
	if !slices.ContainsFunc(p.streams, func(s mpegts.Stream) bool { return s.Video }) {
		return
	}
	v.wanted[mpegts.PATPID] = true
	v.wanted[p.PMT] = true
	v.wanted[p.pcr] = true
	for _, stream := range p.streams {
		v.wanted[stream.PID] = true
	}
	v.pat = mpegts.NewPAT(streamID, v.version, p.Entry).Packets(mpegts.PATPID)
	v.tables = slices.Concat(v.pat, p.pmt.Packets(p.PMT))
}

// beginChunk starts a new chunk. It is called just before push for a packet that carries the PCR.
func (v *videoRemuxer) beginChunk(at live.Timestamp) {
	v.flush()
	v.chunk.Tables = v.tables
	v.chunk.At = at
}

func (v *videoRemuxer) push(p mpegts.Packet) {
	if !v.wanted[p.PID()] {
		return
	}
	if p.PID() == mpegts.PATPID {
		v.counter++
		p = v.pat
		p.SetCounter(v.counter)
	}
	v.chunk.Packets = append(v.chunk.Packets, p...)
}

func (v *videoRemuxer) flush() {
	if len(v.chunk.Packets) > 0 {
		v.sink.Video(v.chunk)
	}
	v.chunk = live.VideoChunk{Packets: v.chunk.Packets[:0]}
}
