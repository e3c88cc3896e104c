package upnp

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
	"time"
)

// takeLine takes over the connection on which an event came from a courier of ours, which uses it for
// nothing else. net/http's server would wake a second thread for each event, and count the connection
// against its cap. A subscription has one line at most, so these need no cap of their own.
func (s *Stack) takeLine(w http.ResponseWriter, r *http.Request, box *inbox, body []byte) bool {
	conn, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return false
	}
	_ = conn.SetDeadline(time.Time{})
	if previous := box.line.Swap(&conn); previous != nil {
		(*previous).Close()
	}
	go s.serveLine(conn, box, r, body)
	return true
}

// serveLine hangs up on anything but a small event, which the courier then sends on a new connection.
func (s *Stack) serveLine(conn net.Conn, box *inbox, first *http.Request, body []byte) {
	defer conn.Close()
	defer context.AfterFunc(box.ctx, func() { conn.Close() })()
	accepted := []byte("HTTP/1.1 200 OK\r\nSERVER: " + s.software + "\r\nContent-Length: 0\r\n\r\n")
	acknowledge := func() { _, _ = conn.Write(accepted) } // a failure shows at the next read
	limited := &io.LimitedReader{R: conn}
	reader := bufio.NewReaderSize(limited, lineBufferBytes)
	for r := first; ; {
		box.take(r.Header.Get("SEQ"), s.readEvent(first, body), acknowledge)
		limited.N = maxHeaderBytes + largeMessageBytes
		var err error
		if r, err = http.ReadRequest(reader); err != nil {
			return
		}
		if r.Method != first.Method || r.RequestURI != first.RequestURI || r.ContentLength < 0 || r.ContentLength > largeMessageBytes {
			return
		}
		body = make([]byte, r.ContentLength)
		if _, err := io.ReadFull(r.Body, body); err != nil || box.ctx.Err() != nil {
			return
		}
	}
}
