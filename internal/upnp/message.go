package upnp

import (
	"bytes"
	"io"
	"net/http"
	"net/netip"
	"strconv"
	"sync"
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
	var body bytes.Buffer
	_, err := body.ReadFrom(io.LimitReader(r.Body, largeMessageBytes))
	if err == nil && body.Len() == largeMessageBytes {
		host := remoteAddr(r)
		if !s.largeMessages.take(host) {
			refuse(w, http.StatusServiceUnavailable, "too many large messages at once")
			return
		}
		defer s.largeMessages.release(host)
		_, err = body.ReadFrom(io.LimitReader(r.Body, maxMessageBytes-largeMessageBytes+1))
	}
	switch {
	case err != nil:
		refuse(w, http.StatusBadRequest, "the message is cut short")
	case body.Len() > maxMessageBytes:
		refuse(w, http.StatusRequestEntityTooLarge, "the message is too large")
	default:
		use(body.Bytes())
	}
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

// quota counts the large messages being held.
type quota struct {
	mu      sync.Mutex
	total   int
	perHost map[netip.Addr]int
}

func (q *quota) take(host netip.Addr) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.total == maxLargeMessages || q.perHost[host] == maxLargeMessagesPerHost {
		return false
	}
	if q.perHost == nil {
		q.perHost = map[netip.Addr]int{}
	}
	q.total++
	q.perHost[host]++
	return true
}

func (q *quota) release(host netip.Addr) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.total--
	if q.perHost[host]--; q.perHost[host] == 0 {
		delete(q.perHost, host)
	}
}
