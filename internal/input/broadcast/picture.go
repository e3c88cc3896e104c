package broadcast

import (
	"bytes"
	"slices"

	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
)

// picture makes a stream of one programme for a television.
type picture struct {
	sink   live.Sink
	wanted [mpegts.NullPID + 1]bool
	piece  live.VideoChunk

	entry            mpegts.Entry
	pmt              mpegts.Section
	pat, tables      []byte // packets
	version, counter byte   // of our PAT
}

// show follows a programme from now on, if it has video.
func (v *picture) show(streamID uint16, p *programme) {
	if p.Entry == v.entry && bytes.Equal(p.pmt, v.pmt) {
		return
	}
	v.flush()
	if p.Entry != v.entry {
		v.version++
	}
	v.entry, v.pmt = p.Entry, p.pmt
	clear(v.wanted[:])
	if !slices.ContainsFunc(p.streams, func(s mpegts.Stream) bool { return s.Video }) {
		return
	}
	v.wanted[mpegts.PATPID], v.wanted[p.PMT], v.wanted[p.pcr] = true, true, true
	for _, stream := range p.streams {
		v.wanted[stream.PID] = true
	}
	v.pat = mpegts.NewPAT(streamID, v.version, p.Entry).Packets(mpegts.PATPID)
	v.tables = slices.Concat(v.pat, p.pmt.Packets(p.PMT))
}

// begin precedes the taking of a packet that holds the PCR.
func (v *picture) begin(at live.Timestamp) {
	v.flush()
	v.piece.Tables, v.piece.At = v.tables, at
}

func (v *picture) take(p mpegts.Packet) {
	if !v.wanted[p.PID()] {
		return
	}
	if p.PID() == mpegts.PATPID {
		v.counter++
		p = v.pat
		p.SetCounter(v.counter)
	}
	v.piece.Packets = append(v.piece.Packets, p...)
}

func (v *picture) flush() {
	if len(v.piece.Packets) > 0 {
		v.sink.Video(v.piece)
	}
	v.piece = live.VideoChunk{Packets: v.piece.Packets[:0]}
}
