package cue

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/driftless/driftless/internal/timing/clock"
)

// From the specification of Standard MIDI Files (SMF) 1.0.
const (
	metaEvent      = 0xFF
	metaSetTempo   = 0x51
	metaEndOfTrack = 0x2F
	defaultTempo   = 500000 // µs in a quarter note, which is 120 beats a minute
)

var errBrokenSMF = errors.New("the MIDI file is damaged or cut short: export it again")

// smfEvent is either a message or a change of tempo.
type smfEvent struct {
	tick  int64 // from the start of the file
	data  []byte
	tempo int
}

// smfReader reads the fields of a file. After a read past the end, it sets broken and returns zeros,
// so that callers can check once at the end.
type smfReader struct {
	rest   []byte
	broken bool
}

func (r *smfReader) bytes(n int) []byte {
	if n < 0 || n > len(r.rest) {
		r.rest = nil
		r.broken = true
		return make([]byte, 8) // as long as the longest fixed field, a chunk's header
	}
	field := r.rest[:n:n]
	r.rest = r.rest[n:]
	return field
}

func (r *smfReader) byte() byte { return r.bytes(1)[0] }

// varint reads a variable-length quantity: up to four bytes of seven bits, the last with its top bit clear.
func (r *smfReader) varint() (n int) {
	for range 4 {
		b := r.byte()
		n = n<<7 | int(b&0x7F)
		if b < 0x80 {
			return n
		}
	}
	r.broken = true
	return 0
}

func (r *smfReader) chunk() (kind string, body []byte) {
	header := r.bytes(8)
	return string(header[:4]), r.bytes(int(binary.BigEndian.Uint32(header[4:])))
}

// readSMF reads a file of format 0 or 1, timed by its tempo or by SMPTE frames.
func readSMF(data []byte) ([]Cue, error) {
	file := smfReader{rest: data}
	_, header := file.chunk()
	if file.broken || len(header) < 6 {
		return nil, errBrokenSMF
	}
	format := binary.BigEndian.Uint16(header)
	tracksLeft := binary.BigEndian.Uint16(header[2:])
	division := binary.BigEndian.Uint16(header[4:])
	if format > 1 {
		return nil, errors.New("the MIDI file holds separate patterns: export it as format 0 or 1")
	}
	var events []smfEvent
	for tracksLeft > 0 {
		kind, body := file.chunk()
		if file.broken {
			return nil, errBrokenSMF
		}
		if kind != "MTrk" {
			continue // readers are to skip chunks that they do not know
		}
		track, err := readTrack(smfReader{rest: body})
		if err != nil {
			return nil, err
		}
		events = append(events, track...)
		tracksLeft--
	}
	slices.SortStableFunc(events, func(a, b smfEvent) int { return cmp.Compare(a.tick, b.tick) })
	return timeEvents(events, division)
}

// timeEvents makes cues of the messages among sorted events, following the changes of tempo.
func timeEvents(events []smfEvent, division uint16) ([]Cue, error) {
	var cues []Cue
	var seconds float64
	var tick int64
	tempo := defaultTempo
	for _, e := range events {
		seconds += float64(e.tick-tick) * tickSeconds(division, tempo)
		if math.IsNaN(seconds) || seconds > MaxTime.Seconds() { // a division of zero gives NaN or infinity
			return nil, errBrokenSMF
		}
		tick = e.tick
		if e.tempo != 0 {
			tempo = e.tempo
		}
		if e.data == nil {
			continue
		}
		message, err := Parse(midiMessage(e.data).Text) // checks it, as if it had been typed
		if err != nil {
			return nil, err
		}
		cues = append(cues, Cue{At: clock.Seconds(seconds), Message: message})
	}
	return cues, nil
}

// tickSeconds is the length of a tick. The header's division is the ticks in a quarter note, unless its
// high byte is negative. Then that is minus the SMPTE frame rate, and the low byte is the ticks in a frame.
func tickSeconds(division uint16, tempo int) float64 {
	frameRate := -float64(int8(division >> 8))
	switch {
	case frameRate <= 0:
		return float64(tempo) / 1e6 / float64(division)
	case frameRate == 29: // drop-frame
		frameRate = 30 / 1.001
	}
	return 1 / frameRate / float64(division&0xFF)
}

// readTrack reads the body of an MTrk chunk.
func readTrack(track smfReader) ([]smfEvent, error) {
	var events []smfEvent
	var tick int64
	var runningStatus byte
	var pending []byte // the parts so far of a system exclusive message, which is sent with its last
	for len(track.rest) > 0 && !track.broken {
		tick += int64(track.varint())
		status := runningStatus
		if len(track.rest) == 0 || isStatus(track.rest[0]) {
			status = track.byte()
		}
		switch {
		case status == metaEvent:
			kind := track.byte()
			body := track.bytes(track.varint())
			if kind == metaSetTempo && len(body) == 3 {
				tempo := int(body[0])<<16 | int(body[1])<<8 | int(body[2])
				events = append(events, smfEvent{tick: tick, tempo: tempo})
			} else if kind == metaEndOfTrack {
				track.rest = nil
			}
		case status == sysEx, status == endSysEx:
			// In a file, endSysEx starts either a further part, or an escape that holds any other message.
			if status == sysEx {
				pending = []byte{sysEx}
			}
			pending = append(pending, track.bytes(track.varint())...)
			complete := len(pending) > 0 && (pending[0] != sysEx || pending[len(pending)-1] == endSysEx)
			if complete {
				events = append(events, smfEvent{tick: tick, data: pending})
				pending = nil
			}
		case isStatus(status) && status < sysEx:
			runningStatus = status
			data := append([]byte{status}, track.bytes(dataBytes(status))...)
			events = append(events, smfEvent{tick: tick, data: data})
		default:
			return nil, errBrokenSMF
		}
	}
	if track.broken {
		return nil, errBrokenSMF
	}
	return events, nil
}
