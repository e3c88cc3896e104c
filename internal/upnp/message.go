package upnp

import (
	"errors"
	"io"
	"net/http"
	"strconv"
	"time"
)

const (
	xmlDeclaration = `<?xml version="1.0" encoding="utf-8"?>` + "\n"
	xmlContentType = `text/xml; charset="utf-8"`
)

// withBody calls use with the request's body, or else refuses the request.
func (s *Server) withBody(w http.ResponseWriter, r *http.Request, use func(body []byte)) {
	if r.ContentLength > maxMessageBytes {
		refuse(w, http.StatusRequestEntityTooLarge, "the message is too large")
		return
	}
	if r.ContentLength > largeMessageBytes {
		s.largeMessages.admit(w, r, r.ContentLength, func() { readRest(w, r, nil, use) })
		return
	}
	if r.ContentLength >= 0 {
		readRest(w, r, nil, use)
		return
	}
	start, err := io.ReadAll(io.LimitReader(r.Body, largeMessageBytes))
	switch {
	case err != nil:
		refuse(w, http.StatusBadRequest, "the message is cut short")
	case len(start) < largeMessageBytes:
		use(start)
	default:
		s.largeMessages.admit(w, r, r.ContentLength, func() { readRest(w, r, start, use) })
	}
}

// readRest allocates once, as a buffer that grows takes twice the room.
func readRest(w http.ResponseWriter, r *http.Request, start []byte, use func(body []byte)) {
	room := r.ContentLength
	if room < 0 {
		room = maxMessageBytes
	}
	body := append(make([]byte, 0, room+1), start...)
	for len(body) < cap(body) {
		n, err := r.Body.Read(body[len(body):cap(body)])
		body = body[:len(body)+n]
		if errors.Is(err, io.EOF) && len(body) <= maxMessageBytes {
			use(body)
			return
		} else if err != nil && !errors.Is(err, io.EOF) {
			refuse(w, http.StatusBadRequest, "the message is cut short")
			return
		}
	}
	refuse(w, http.StatusRequestEntityTooLarge, "the message is too large")
}

// reply states the length, as old clients cannot read chunks. The document may be empty.
func reply(w http.ResponseWriter, status int, document string) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(replyTimeout))
	if document != "" {
		w.Header().Set("Content-Type", xmlContentType)
	}
	w.Header().Set("Content-Length", strconv.Itoa(len(document)))
	w.Header()["EXT"] = []string{""}
	w.WriteHeader(status)
	_, _ = io.WriteString(w, document)
}
