package api

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
)

const (
	// MaxRequestBytes limits a request that has tracks or cues.
	MaxRequestBytes = 4 << 20
	// MaxRequestValues limits the JSON values in a request, as each takes far more memory once it is decoded.
	MaxRequestValues = 100000
)

// TooLarge is the refusal of a request of size bytes.
func TooLarge(size, limit int64) *Error {
	const format = "the request has %d bytes, and the limit is %d KiB: send less at a time"
	return &Error{Status: http.StatusRequestEntityTooLarge, Message: fmt.Sprintf(format, size, limit>>10)}
}

// CountValues counts the values in a JSON text by the commas between them, without decoding it. An object or an
// array counts as its contents, or as one if it is empty.
func CountValues(text []byte) int {
	count := 1
	inString := false
	for i := 0; i < len(text); i++ {
		switch {
		case text[i] == '"':
			inString = !inString
		case text[i] == '\\' && inString:
			i++
		case text[i] == ',' && !inString:
			count++
		}
	}
	return count
}

// tracksThatFit returns how many tracks from the start go into one request, which is at least one. It leaves a
// sixteenth of each limit for the request's other fields.
func tracksThatFit(tracks []Track) int {
	size, values := MaxRequestBytes/16, MaxRequestValues/16
	for i, track := range tracks {
		encoded, _ := json.Marshal(track) // a track that cannot be encoded fails when it is sent
		size += len(encoded) + len(",")
		values += bytes.Count(encoded, []byte(",")) + 1 // older sources count the commas in strings too
		if size > MaxRequestBytes || values > MaxRequestValues {
			return max(i, 1)
		}
	}
	return len(tracks)
}
