package tags

import (
	"encoding/binary"
	"iter"
	"strings"
)

// readChunks reads WAV and AIFF. An ID3 chunk says more than their own tags, so it goes first.
func (r *reading) readChunks(file span) {
	var order binary.ByteOrder = binary.BigEndian
	if r.Format == wav {
		order = binary.LittleEndian
	}
	file.cut(signatureSize)
	for name, body := range chunks(file, order) {
		if strings.EqualFold(name, "id3 ") {
			r.readID3v2(body)
		}
	}
	r.readTextChunks(file, order)
	for name, body := range chunks(file, order) {
		if name == "LIST" && string(body.field(4)) == "INFO" {
			r.readTextChunks(body, order)
		}
	}
}

func (r *reading) readTextChunks(list span, order binary.ByteOrder) {
	for name, body := range chunks(list, order) {
		if fields[name] != unwanted {
			r.set(fields[name], DecodeText(body.head(maxText)))
		}
	}
}

func chunks(list span, order binary.ByteOrder) iter.Seq2[string, span] {
	return func(yield func(string, span) bool) {
		for rest, count := list, 0; rest.size() > 0 && count < maxFields; count++ {
			name := string(rest.field(4))
			body := rest.counted(order)
			if padded := rest; body.size()%2 == 1 && padded.field(1)[0] == 0 { // some writers forget to pad
				rest = padded
			}
			if !yield(name, body) {
				return
			}
		}
	}
}
