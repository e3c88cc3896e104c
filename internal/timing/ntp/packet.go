package ntp

import (
	"encoding/binary"

	"github.com/driftless/driftless/internal/timing/clock"
)

// packet is an NTP header (RFC 5905, 7.3).
type packet [48]byte

// The byte offsets of a packet's fields.
const (
	pollField          = 2
	precisionField     = 3
	referenceIDField   = 12
	referenceTimeField = 16
	originField        = 24
	receiveField       = 32
	transmitField      = 40
)

const (
	modeClient = 3
	modeServer = 4
)

func (p *packet) mode() byte    { return p[0] & 7 }
func (p *packet) version() byte { return p[0] >> 3 & 7 }

// isRequest reports whether the packet is a client's request, in a version that RFC 5905 has a server answer.
func (p *packet) isRequest() bool {
	return p.mode() == modeClient && p.version() >= 1 && p.version() <= 4
}

func (p *packet) get(field int) uint64        { return binary.BigEndian.Uint64(p[field:]) }
func (p *packet) set(field int, value uint64) { binary.BigEndian.PutUint64(p[field:], value) }

// Epoch is the start of NTP's timescale, 1900, in seconds from 1970.
const Epoch int64 = -2208988800

// timestamp converts to NTP's format: seconds since 1900 in 32.32 fixed point, rounded to the nearest. The era
// number overflows and is dropped, as the format intends.
func timestamp(t clock.Ref) uint64 {
	return (uint64(t)/1e9+uint64(-Epoch))<<32 + (uint64(t)%1e9<<32+5e8)/1e9
}
