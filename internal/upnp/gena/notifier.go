package gena

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"time"

	"github.com/driftless/driftless/internal/upnp/uda"
)

const (
	maxNotifyReplyBytes = 4 << 10
	sendBufferBytes     = 32 << 10 // small, or the kernel would hold a copy of a large event for each subscriber
	connIdleTimeout     = 10 * time.Second
	// firstAnswerWait is how long a subscriber that has never answered may keep the next event waiting.
	firstAnswerWait = 300 * time.Millisecond
)

// errNeverAnswers means that an event was sent whole to a subscriber that has never answered one. It is not retried.
var errNeverAnswers = errors.New("the subscriber answers no events")

// notifier delivers the events of one subscriber, one at a time. Tests replace it to run without sockets.
type notifier interface {
	notify(ctx context.Context, callback *url.URL, seq uint32, document []byte) (status int, err error)
	closeConn()
}

// httpNotifier is a minimal HTTP client, written by hand for sites of up to 1,000 speakers, where events are many.
// It sends and reads on the subscriber's own goroutine, and keeps a connection for that subscriber alone, which the
// other end relies on (see dedicatedconn.go). net/http's client would hold two more goroutines and 40 KiB for each
// stalled subscriber, and cannot stop waiting for one that never answers.
type httpNotifier struct {
	sid            string
	nextEventWaits func() bool
	hasAnswered    bool

	conn     net.Conn // kept from the last event, if that went well
	callback *url.URL // that conn leads to
	idle     *time.Timer
}

func (n *httpNotifier) notify(ctx context.Context, callback *url.URL, seq uint32, document []byte) (int, error) {
	canReuse := n.conn != nil && n.callback == callback && n.idle.Stop()
	if canReuse {
		status, err := n.roundTrip(ctx, seq, document)
		if err == nil {
			return status, nil
		}
		// The subscriber may have closed the connection meanwhile, so the event is tried on a new one.
	}
	n.closeConn()
	if err := n.dial(ctx, callback); err != nil {
		return 0, err
	}
	return n.roundTrip(ctx, seq, document)
}

func (n *httpNotifier) dial(ctx context.Context, callback *url.URL) error {
	dialer := net.Dialer{KeepAlive: -1}
	conn, err := dialer.DialContext(ctx, "tcp", net.JoinHostPort(callback.Hostname(), cmp.Or(callback.Port(), "80")))
	if err != nil {
		return err
	}
	_ = conn.(*net.TCPConn).SetWriteBuffer(sendBufferBytes) // the default size works too, and only takes more memory
	n.conn = conn
	n.callback = callback
	return nil
}

// roundTrip sends one event on n.conn and reads the reply. It keeps the connection only if that is fit for another.
func (n *httpNotifier) roundTrip(ctx context.Context, seq uint32, document []byte) (int, error) {
	conn := n.conn
	stopClosing := context.AfterFunc(ctx, func() { conn.Close() })
	status, reusable, err := n.exchange(ctx, seq, document)
	stillOpen := stopClosing()
	if stillOpen && reusable {
		n.idle = time.AfterFunc(connIdleTimeout, func() { conn.Close() })
	} else {
		n.closeConn()
	}
	return status, err
}

// exchange writes the NOTIFY request of UDA 1.1, 4.3.2, and reads the header of the reply.
func (n *httpNotifier) exchange(
	ctx context.Context, seq uint32, document []byte,
) (status int, reusable bool, err error) {
	const format = "NOTIFY %s HTTP/1.1\r\nHost: %s\r\nUser-Agent: %s\r\nContent-Type: %s\r\nContent-Length: %d\r\n" +
		"NT: %s\r\nNTS: upnp:propchange\r\nSID: %s\r\nSEQ: %d\r\n\r\n"
	header := fmt.Appendf(nil, format, n.callback.RequestURI(), n.callback.Host, uda.UserAgent, uda.XMLContentType,
		len(document), eventType, n.sid, seq)
	request := net.Buffers{header, document}
	if _, err := request.WriteTo(n.conn); err != nil {
		return 0, false, err
	}
	reader := bufio.NewReaderSize(io.LimitReader(n.conn, maxNotifyReplyBytes), 256)
	if !n.hasAnswered && n.staysSilent(ctx, reader) {
		return 0, false, errNeverAnswers
	}
	for {
		response, err := http.ReadResponse(reader, nil) //nolint:bodyclose // closing would wait for an unwanted body
		if err != nil {
			return 0, false, err
		}
		if response.StatusCode >= http.StatusOK { // a 1xx reply is followed by the real one
			n.hasAnswered = true
			return response.StatusCode, !response.Close && response.ContentLength == 0, nil
		}
	}
}

// staysSilent waits for the first byte of a reply. It returns true if none has come when the delivery times out, or
// when firstAnswerWait has passed and another event is waiting. npm's upnp-device-client acts on events but answers
// none, and would otherwise get each one deliveryTimeout late.
func (n *httpNotifier) staysSilent(ctx context.Context, reader *bufio.Reader) bool {
	// Setting a deadline fails only on a closed connection, which the next read reports.
	defer func() { _ = n.conn.SetReadDeadline(time.Time{}) }()
	for {
		_ = n.conn.SetReadDeadline(time.Now().Add(firstAnswerWait))
		_, err := reader.Peek(1)
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded)
		}
		if n.nextEventWaits() {
			return true
		}
	}
}

func (n *httpNotifier) closeConn() {
	if n.conn != nil {
		n.conn.Close()
		n.conn = nil
	}
}
