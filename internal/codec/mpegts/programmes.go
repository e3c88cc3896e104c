package mpegts

import (
	"encoding/binary"
	"iter"
)

// Entry is one programme in the PAT.
type Entry struct {
	Number uint16
	PMT    PID
}

// ReadPAT lists the programmes in a section (2.4.4.3).
func ReadPAT(s Section) (entries []Entry) {
	for body := s.body(); len(body) >= 4; body = body[4:] {
		if number := binary.BigEndian.Uint16(body); number != 0 { // programme 0 points to the network information table
			entries = append(entries, Entry{number, readPID(body[2:])})
		}
	}
	return entries
}

// NewPAT returns a PAT that lists entries, for the transport stream with the ID stream.
func NewPAT(stream uint16, version byte, entries ...Entry) Section {
	var body []byte
	for _, entry := range entries {
		body = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(body, entry.Number),
			0xe000|uint16(entry.PMT))
	}
	return NewSection(PATTable, stream, version, body)
}

// ReadPMT returns the PID that carries a programme's PCR, and the programme's streams (2.4.4.8).
func ReadPMT(s Section) (pcr PID, streams []Stream) {
	body := s.body()
	if len(body) < 4 {
		return NullPID, nil
	}
	for head, described := range items(body[min(4+readLength(body[2:]), len(body)):]) {
		streams = append(streams, readStream(head[0], readPID(head[1:]), described))
	}
	return readPID(body), streams
}

// ReadSDT gives the services' names by programme number (ETSI EN 300 468, 5.2.3 and 6.2.33).
func ReadSDT(s Section) map[uint16]string {
	const serviceTag = 0x48
	names := map[uint16]string{}
	body := s.body()
	for head, described := range items(body[min(3, len(body)):]) {
		for tag, data := range descriptors(described) {
			if tag == serviceTag && len(data) > 0 {
				_, afterProvider := cutCounted(data[1:])
				name, _ := cutCounted(afterProvider)
				names[binary.BigEndian.Uint16(head)] = decodeText(name)
			}
		}
	}
	return names
}

// items iterates over the loop of a PMT or an SDT. Each item has three bytes of its own, a length, and
// descriptors.
func items(data []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(head, described []byte) bool) {
		for len(data) >= 5 {
			end := 5 + readLength(data[3:])
			if end > len(data) || !yield(data[:3], data[5:end]) {
				return
			}
			data = data[end:]
		}
	}
}

func descriptors(data []byte) iter.Seq2[byte, []byte] {
	return func(yield func(tag byte, content []byte) bool) {
		for len(data) >= 2 {
			content, rest := cutCounted(data[1:])
			if !yield(data[0], content) {
				return
			}
			data = rest
		}
	}
}

// cutCounted splits off a field whose first byte is its length. It returns nils if the field is truncated.
func cutCounted(data []byte) (field, rest []byte) {
	if len(data) == 0 || int(data[0]) >= len(data) {
		return nil, nil
	}
	return data[1:][:data[0]], data[1:][data[0]:]
}
