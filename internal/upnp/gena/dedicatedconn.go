package gena

// This file is a minimal HTTP server loop, written by hand for sites of up to 1,000 speakers. Each speaker keeps a
// connection open to the source for its events. net/http's server would wake a second thread for every event, and
// would count those connections against httpserver.MaxConnections, so that they would keep evicting one another.
//
// A driftless publisher, known by its User-Agent, uses a connection for the events of one subscription and nothing
// else. The Subscriber therefore hijacks it at the first event and reads the later ones itself. A subscription has at
// most one such connection, so they need no cap of their own. Other makers' events go through net/http.

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/driftless/driftless/internal/network/httpserver"
)

// readBufferBytes holds a speaker's usual event, a report of injections, with its header.
const readBufferBytes = 1 << 10

var errNotSmallEvent = errors.New("the request is not a small event of this subscription")

// hijack takes over the connection of the event r, and handles that event and the later ones on a new goroutine.
// It returns false if the connection cannot be taken over, and the caller then answers r as usual.
func (s *Subscriber) hijack(w http.ResponseWriter, r *http.Request, sub *subscription, body []byte) bool {
	conn, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return false
	}
	_ = conn.SetDeadline(time.Time{}) // fails only on a closed connection, which the next read reports
	if previous := sub.dedicatedConn.Swap(&conn); previous != nil {
		(*previous).Close()
	}
	go s.serveDedicatedConn(conn, sub, r, body)
	return true
}

// serveDedicatedConn handles the event first, whose body has been read, and then each event that follows on conn.
func (s *Subscriber) serveDedicatedConn(conn net.Conn, sub *subscription, first *http.Request, body []byte) {
	defer conn.Close()
	stopClosing := context.AfterFunc(sub.ctx, func() { conn.Close() })
	defer stopClosing()
	ok := []byte("HTTP/1.1 200 OK\r\nSERVER: " + s.server.ServerHeader() + "\r\nContent-Length: 0\r\n\r\n")
	acknowledge := func() { _, _ = conn.Write(ok) } // a failure shows at the next read
	limited := &io.LimitedReader{R: conn}
	reader := bufio.NewReaderSize(limited, readBufferBytes)
	seq := first.Header.Get("SEQ")
	for {
		sub.receive(seq, s.parseEvent(sub, body), acknowledge)
		limited.N = httpserver.MaxHeaderBytes + httpserver.LargeMessageBytes
		var err error
		seq, body, err = readSmallEvent(reader, first)
		if err != nil || sub.ctx.Err() != nil {
			// No error here is a fault. The publisher closes an idle connection, and if this end closes one, the
			// publisher sends the event again on a new connection, which net/http serves.
			return
		}
	}
}

// readSmallEvent reads a request, which must have the method and the URL of first, and a small body of known length.
func readSmallEvent(reader *bufio.Reader, first *http.Request) (seq string, body []byte, err error) {
	r, err := http.ReadRequest(reader)
	if err != nil {
		return "", nil, err
	}
	isSameCallback := r.Method == first.Method && r.RequestURI == first.RequestURI
	isSmall := 0 <= r.ContentLength && r.ContentLength <= httpserver.LargeMessageBytes
	if !isSameCallback || !isSmall {
		return "", nil, errNotSmallEvent
	}
	body = make([]byte, r.ContentLength)
	_, err = io.ReadFull(r.Body, body)
	return r.Header.Get("SEQ"), body, err
}
