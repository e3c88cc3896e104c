// Package capture carries a pipe or a capture device from the command that reads it to the source, so
// that no network call names a path or a device. The command decodes, and sends messages down a
// tunnel. The source answers each block of sound with an empty datagram once it has taken it.
package capture

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
)

// The first byte of a message.
const (
	kindSound     = 'S' // the rate, the layout, the frames lost and the age in µs, in 32 bits each; then floats
	kindComplaint = 'C' // text
	kindFailure   = 'F' // text; the last message
	kindEnd       = 'E' // the last message
)

const (
	soundHeaderSize = 16
	maxSamples      = 8192
	maxMessageSize  = 1 + soundHeaderSize + 4*maxSamples
	maxTextSize     = 1000
	maxBlockLength  = 20 * time.Millisecond
)

var errGarbled = errors.New("the play command sends what this source cannot read: run the same version of driftless on both")

// message is sound, or else news of the input.
type message struct {
	kind    byte
	format  audio.Format
	lost    int64         // frames missing before these
	age     time.Duration // since the last of these was captured; zero for a pipe
	samples []float32
	text    string
}

// lastMessage tells how an input ended.
func lastMessage(err error) message {
	if err != nil {
		return message{kind: kindFailure, text: err.Error()}
	}
	return message{kind: kindEnd}
}

func (m message) frames() int64 { return int64(len(m.samples) / m.format.Channels()) }

// blockSamples is the most that one message holds.
func blockSamples(format audio.Format) int {
	return min(int(format.Frames(maxBlockLength)), maxSamples/format.Channels()) * format.Channels()
}

func (m message) appendTo(data []byte) []byte {
	data = append(data, m.kind)
	if m.kind != kindSound {
		return append(data, m.text[:min(len(m.text), maxTextSize)]...)
	}
	for _, field := range []int64{int64(m.format.Rate), int64(m.format.Layout), min(m.lost, math.MaxUint32), min(max(m.age, 0), time.Hour).Microseconds()} {
		data = binary.BigEndian.AppendUint32(data, uint32(field))
	}
	return audio.F32LE.Append(data, m.samples)
}

// parse reuses the room of the message's samples.
func (m *message) parse(data []byte) error {
	if len(data) == 0 {
		return errGarbled
	}
	*m = message{kind: data[0], samples: m.samples[:0]}
	switch body := data[1:]; {
	case m.kind == kindSound && len(body) > soundHeaderSize:
		return m.parseSound(body)
	case (m.kind == kindComplaint || m.kind == kindFailure || m.kind == kindEnd) && len(body) <= maxTextSize:
		m.text = string(body)
		return nil
	}
	return errGarbled
}

func (m *message) parseSound(body []byte) error {
	field := func(n int) uint32 { return binary.BigEndian.Uint32(body[4*n:]) }
	m.format = audio.Format{Rate: int(min(field(0), math.MaxInt32)), Layout: audio.Layout(field(1))}
	m.lost, m.age = int64(field(2)), time.Duration(field(3))*time.Microsecond
	if err := m.format.Check(); err != nil {
		return fmt.Errorf("the input cannot be played: %w", err)
	}
	data := body[soundHeaderSize:]
	count := len(data) / audio.F32LE.Bytes
	if len(data)%(audio.F32LE.Bytes*m.format.Channels()) != 0 || count > blockSamples(m.format) {
		return errGarbled
	}
	m.samples = slices.Grow(m.samples, count)[:count]
	audio.F32LE.Decode(m.samples, data)
	audio.Sanitise(m.samples)
	return nil
}
