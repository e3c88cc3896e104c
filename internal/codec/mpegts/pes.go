package mpegts

import (
	"bytes"
	"encoding/binary"
)

// maxPESSize bounds a packet that does not state its length.
const maxPESSize = 1 << 18

// PES is what one PES packet carries (2.4.3.6), or as much of its start as came before a loss.
type PES struct {
	Data      []byte
	PTS       int64 // at ClockRate
	HasPTS    bool
	AfterLoss bool // Data does not follow on from the one before
}

// PESReader puts together the PES packets of one PID.
type PESReader struct {
	continuity continuity
	pes        []byte // so far; empty between packets
	afterLoss  bool
}

// Push hands a PES packet to put as soon as it is complete by its length. put must not keep it.
func (r *PESReader) Push(p Packet, put func(PES)) {
	payload, lost := r.continuity.take(p)
	if len(payload) == 0 {
		return
	}
	if lost {
		r.Flush(put)
		r.afterLoss = true
	}
	switch {
	case p.starts() && r.statedSize() == 0:
		r.Flush(put)
	case p.starts() || len(r.pes) == 0 || len(r.pes) > maxPESSize:
		// The counter misses a loss of sixteen packets, which leaves a hole at an unknown place.
		r.pes, r.afterLoss = r.pes[:0], true
		if !p.starts() {
			return
		}
	}
	r.pes = append(r.pes, payload...)
	if size := r.statedSize(); size > 0 && len(r.pes) >= size {
		r.pes = r.pes[:size]
		r.Flush(put)
	}
}

// statedSize is zero if it is not known.
func (r *PESReader) statedSize() int {
	if len(r.pes) < pesPrefixSize || r.pes[4]|r.pes[5] == 0 {
		return 0
	}
	return pesPrefixSize + int(binary.BigEndian.Uint16(r.pes[4:]))
}

// Flush hands over what there is of the packet under way.
func (r *PESReader) Flush(put func(PES)) {
	data := r.pes
	if r.pes = r.pes[:0]; len(data) == 0 {
		return
	}
	if len(data) < pesFixedSize || !bytes.HasPrefix(data, []byte(pesStart[:3])) || pesFixedSize+int(data[pesFixedSize-1]) > len(data) {
		r.afterLoss = true
		return
	}
	dataAt := pesFixedSize + int(data[pesFixedSize-1])
	pes := PES{Data: data[dataAt:], AfterLoss: r.afterLoss}
	if data[pesFixedSize-2]&pesHasPTS != 0 && dataAt >= pesHeaderSize {
		pes.PTS, pes.HasPTS = readPTS(data[pesFixedSize:]), true
	}
	r.afterLoss = false
	put(pes)
}
