package rtp

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/pion/rtcp"

	"github.com/driftless/driftless/internal/transport/congestion"
)

const (
	// reportAppName is the name field of the RTCP APP packets that carry a report.
	reportAppName = "DRRR"
	reportSize    = 12
)

// report is what the receiver of a revisable stream tells its sender. It is sent the moment that a packet
// arrives, so it also gives the round trip.
type report struct {
	arrived      uint16 // the sequence number of that packet
	oldestWanted uint16 // the packets before this one will never be asked for
	buffered     time.Duration
	longestGap   time.Duration
	concealed    uint32 // frames
}

func (r report) packet(ssrc uint32) rtcp.Packet {
	data := make([]byte, 0, reportSize)
	data = binary.BigEndian.AppendUint16(data, r.arrived)
	data = binary.BigEndian.AppendUint16(data, r.oldestWanted)
	for _, d := range []time.Duration{r.buffered, r.longestGap} {
		data = binary.BigEndian.AppendUint16(data, uint16(min(d.Milliseconds(), math.MaxUint16)))
	}
	data = binary.BigEndian.AppendUint32(data, r.concealed)
	return &rtcp.ApplicationDefined{SSRC: ssrc, Name: reportAppName, Data: data}
}

// parseReport decodes a report about the stream with this SSRC. ok is false for any other packet.
func parseReport(packet rtcp.Packet, ssrc uint32) (r report, ok bool) {
	app, isApp := packet.(*rtcp.ApplicationDefined)
	if !isApp || app.Name != reportAppName || app.SSRC != ^ssrc || len(app.Data) < reportSize {
		return r, false
	}
	return report{
		arrived:      binary.BigEndian.Uint16(app.Data),
		oldestWanted: binary.BigEndian.Uint16(app.Data[2:]),
		buffered:     time.Duration(binary.BigEndian.Uint16(app.Data[4:])) * time.Millisecond,
		longestGap:   time.Duration(binary.BigEndian.Uint16(app.Data[6:])) * time.Millisecond,
		concealed:    binary.BigEndian.Uint32(app.Data[8:]),
	}, true
}

// Report returns an RTCP datagram with a report, or nil if none is due. It must be called after each Receive
// that brings audio, and the result sent at once. Only a revisable stream has reports.
func (r *Receiver[T]) Report(now T) []byte {
	if !r.stream.IsRevisable() {
		return nil
	}
	if r.lastArrival != 0 {
		r.longestGap = max(r.longestGap, time.Duration(now-r.lastArrival))
	}
	r.lastArrival = now
	buffered := r.stream.Format.Duration(int64(r.buffer.Arrived()))
	if time.Duration(now-r.lastReport) < congestion.ReportInterval(buffered) {
		return nil
	}
	r.lastReport = now
	latest := report{
		arrived:      r.packet.SequenceNumber,
		oldestWanted: r.newestSequence + 1,
		buffered:     buffered,
		longestGap:   r.longestGap,
		concealed:    uint32(r.buffer.ConcealedFrames()),
	}
	if len(r.missing) > 0 {
		latest.oldestWanted = r.missing[0].sequence
	}
	ownSSRC := ^r.stream.SSRC
	return compoundRTCP(ownSSRC, "speaker", latest.packet(ownSSRC))
}
