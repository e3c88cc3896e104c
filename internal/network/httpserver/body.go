package httpserver

import (
	"errors"
	"fmt"
	"io"
	"net/http"
)

// WithBody reads the whole body of r and calls use with it. It refuses the request instead if the body is cut short
// or over MaxMessageBytes. A body over LargeMessageBytes counts against the server's quota until use returns.
func (s *Server) WithBody(w http.ResponseWriter, r *http.Request, use func(body []byte)) {
	switch {
	case r.ContentLength > MaxMessageBytes:
		refuseTooLarge(w, MaxMessageBytes)
	case r.ContentLength > LargeMessageBytes:
		s.largeRequests.serveOrRefuse(w, r, r.ContentLength, func() { readRest(w, r, nil, use) })
	case r.ContentLength >= 0:
		readRest(w, r, nil, use)
	default:
		s.withChunkedBody(w, r, use)
	}
}

// withChunkedBody is WithBody for a body of unknown length, which needs the quota only once it proves to be large.
func (s *Server) withChunkedBody(w http.ResponseWriter, r *http.Request, use func(body []byte)) {
	start, err := io.ReadAll(io.LimitReader(r.Body, LargeMessageBytes))
	switch {
	case err != nil:
		Refuse(w, http.StatusBadRequest, "the message is cut short")
	case len(start) < LargeMessageBytes:
		use(start)
	default:
		s.largeRequests.serveOrRefuse(w, r, r.ContentLength, func() { readRest(w, r, start, use) })
	}
}

// readRest reads what follows start in the body of r, and calls use with the whole. It allocates once, because a
// buffer that grows takes twice the memory.
func readRest(w http.ResponseWriter, r *http.Request, start []byte, use func(body []byte)) {
	size := r.ContentLength
	if size < 0 {
		size = MaxMessageBytes
	}
	body := append(make([]byte, 0, size+1), start...) // the spare byte is filled only by a body that is too large
	for len(body) < cap(body) {
		n, err := r.Body.Read(body[len(body):cap(body)])
		body = body[:len(body)+n]
		atEnd := errors.Is(err, io.EOF)
		if atEnd && len(body) <= MaxMessageBytes {
			use(body)
			return
		}
		if err != nil && !atEnd {
			Refuse(w, http.StatusBadRequest, "the message is cut short")
			return
		}
	}
	refuseTooLarge(w, MaxMessageBytes)
}

func refuseTooLarge(w http.ResponseWriter, limitBytes int) {
	Refuse(w, http.StatusRequestEntityTooLarge, fmt.Sprintf("the request is larger than %d KiB", limitBytes>>10))
}
