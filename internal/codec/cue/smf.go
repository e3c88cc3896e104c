package cue

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	metaEvent, setTempo, endOfTrack = 0xFF, 0x51, 0x2F
	usualTempo                      = 500000 // µs in a quarter note
)

var errBrokenSMF = errors.New("the MIDI file is damaged or cut short: export it again")

// smfEvent is a message, or else a change of tempo.
type smfEvent struct {
	tick  int64
	data  []byte
	tempo int
}

// smfReader notes when it has run out, and then gives zeros.
type smfReader struct {
	rest   []byte
	broken bool
}

func (r *smfReader) take(n int) []byte {
	if n < 0 || n > len(r.rest) {
		r.rest, r.broken = nil, true
		return make([]byte, 8)
	}
	taken := r.rest[:n:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *smfReader) quantity() (n int) {
	for range 4 {
		b := r.take(1)[0]
		if n = n<<7 | int(b&0x7F); b < 0x80 {
			return n
		}
	}
	r.broken = true
	return 0
}

func (r *smfReader) chunk() (kind string, body []byte) {
	head := r.take(8)
	return string(head[:4]), r.take(int(binary.BigEndian.Uint32(head[4:])))
}

// readSMF takes formats 0 and 1, timed by a tempo or by SMPTE frames.
func readSMF(data []byte) (cues []Cue, _ error) {
	file := smfReader{rest: data}
	_, header := file.chunk()
	if file.broken || len(header) < 6 {
		return nil, errBrokenSMF
	} else if binary.BigEndian.Uint16(header) > 1 {
		return nil, errors.New("the MIDI file holds separate patterns: export it as format 0 or 1")
	}
	var events []smfEvent
	for tracks := binary.BigEndian.Uint16(header[2:]); tracks > 0; {
		kind, body := file.chunk()
		whole := !file.broken
		if kind == "MTrk" && whole {
			events, whole = readTrack(events, smfReader{rest: body})
			tracks--
		}
		if !whole {
			return nil, errBrokenSMF
		}
	}
	slices.SortStableFunc(events, func(a, b smfEvent) int { return cmp.Compare(a.tick, b.tick) })
	var seconds float64
	last := smfEvent{tempo: usualTempo}
	for _, e := range events {
		seconds += float64(e.tick-last.tick) * tickLength(header[4], header[5], last.tempo)
		if last.tick, last.tempo = e.tick, cmp.Or(e.tempo, last.tempo); !(seconds <= MaxTime.Seconds()) { // nor a number
			return nil, errBrokenSMF
		}
		if e.data != nil {
			m, err := Parse(midiMessage(e.data).Text)
			if cues = append(cues, Cue{At: clock.Seconds(seconds), Message: m}); err != nil {
				return nil, err
			}
		}
	}
	return cues, nil
}

// tickLength is in seconds, given the two bytes of the header's division.
func tickLength(high, low byte, tempo int) float64 {
	frames := -float64(int8(high))
	switch {
	case frames <= 0:
		return float64(tempo) / 1e6 / float64(int(high)<<8|int(low))
	case frames == 29:
		frames = 30 / 1.001
	}
	return 1 / frames / float64(low)
}

func readTrack(events []smfEvent, track smfReader) (_ []smfEvent, whole bool) {
	var tick int64
	var running byte
	var begun []byte // a system exclusive message that comes in parts, and is sent with its last
	for len(track.rest) > 0 && !track.broken {
		tick += int64(track.quantity())
		status := running
		if len(track.rest) == 0 || track.rest[0] >= 0x80 {
			status = track.take(1)[0]
		}
		switch {
		case status == metaEvent:
			kind := track.take(1)[0]
			if body := track.take(track.quantity()); kind == setTempo && len(body) == 3 {
				events = append(events, smfEvent{tick: tick, tempo: int(body[0])<<16 | int(body[1])<<8 | int(body[2])})
			} else if kind == endOfTrack {
				track.rest = nil
			}
		case status == sysEx, status == endSysEx:
			if status == sysEx {
				begun = []byte{sysEx}
			}
			if begun = append(begun, track.take(track.quantity())...); len(begun) > 0 && (begun[0] != sysEx || begun[len(begun)-1] == endSysEx) {
				events, begun = append(events, smfEvent{tick: tick, data: begun}), nil
			}
		case status >= 0x80 && status < sysEx:
			running, events = status, append(events, smfEvent{tick: tick, data: append([]byte{status}, track.take(dataBytes(status))...)})
		default:
			return nil, false
		}
	}
	return events, !track.broken
}
