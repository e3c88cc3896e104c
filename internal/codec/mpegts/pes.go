package mpegts

import (
	"bytes"
	"encoding/binary"
)

// maxPESSize bounds a PES packet that does not state its length.
const maxPESSize = 1 << 18

// PES is what one PES packet carries (2.4.3.6), or as much of its start as came before a loss.
type PES struct {
	Data      []byte
	PTS       int64 // at ClockRate
	HasPTS    bool
	AfterLoss bool // data was lost between the previous PES and this one
}

// PESReader reassembles the PES packets of one PID.
type PESReader struct {
	continuity continuity
	pes        []byte // the PES packet being assembled; empty between packets
	afterLoss  bool
}

// Push takes a TS packet, and passes a PES packet to put as soon as that is complete. put must not keep it.
func (r *PESReader) Push(p Packet, put func(PES)) {
	payload, lost := r.continuity.push(p)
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
		// Drop the PES packet. If it is short of its stated length, sixteen packets were lost at an unknown
		// place, which the 4-bit counter cannot show.
		r.pes = r.pes[:0]
		r.afterLoss = true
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

// statedSize returns the size that the PES header states, or zero if that is not known.
func (r *PESReader) statedSize() int {
	if len(r.pes) < pesPrefixSize || r.pes[4]|r.pes[5] == 0 {
		return 0
	}
	return pesPrefixSize + int(binary.BigEndian.Uint16(r.pes[4:]))
}

// Flush passes to put whatever has come of the current PES packet.
func (r *PESReader) Flush(put func(PES)) {
	data := r.pes
	r.pes = r.pes[:0]
	if len(data) == 0 {
		return
	}
	validHeader := len(data) >= pesFixedSize && bytes.HasPrefix(data, []byte(pesStart[:3])) &&
		pesFixedSize+int(data[pesFixedSize-1]) <= len(data)
	if !validHeader {
		r.afterLoss = true
		return
	}
	dataAt := pesFixedSize + int(data[pesFixedSize-1])
	pes := PES{Data: data[dataAt:], AfterLoss: r.afterLoss}
	if data[pesFixedSize-2]&pesHasPTS != 0 && dataAt >= pesHeaderSize {
		pes.PTS = readPTS(data[pesFixedSize:])
		pes.HasPTS = true
	}
	r.afterLoss = false
	put(pes)
}
