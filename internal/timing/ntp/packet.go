package ntp

import (
	"encoding/binary"

	"github.com/driftless/driftless/internal/timing/clock"
)

// packet is an NTP header (RFC 5905, 7.3).
type packet [48]byte

// Where its fields lie.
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

// asks reports whether it is a request, in a version that RFC 5905 has a server answer.
func (p *packet) asks() bool { return p.mode() == modeClient && p.version() >= 1 && p.version() <= 4 }

func (p *packet) get(field int) uint64        { return binary.BigEndian.Uint64(p[field:]) }
func (p *packet) set(field int, value uint64) { binary.BigEndian.PutUint64(p[field:], value) }

// NTPEpoch is the start of 1900, in seconds from that of 1970.
const NTPEpoch int64 = -2208988800

// timestamp is seconds since 1900 in 32.32 fixed point. The era falls off the top.
func timestamp(t clock.Ref) uint64 {
	return (uint64(t)/1e9+uint64(-NTPEpoch))<<32 + (uint64(t)%1e9<<32+5e8)/1e9
}
