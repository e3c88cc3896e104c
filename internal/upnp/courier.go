package upnp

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
)

// errSilent is for an event that was sent whole to a subscriber that has never answered one.
var errSilent = errors.New("the subscriber answers no events")

// courier takes one subscriber's events to it, one at a time.
type courier interface {
	deliver(ctx context.Context, callback *url.URL, seq uint32, document []byte) (status int, err error)
	hangUp()
}

// httpCourier speaks HTTP itself. net/http's client holds two more goroutines and 40 KiB for each
// stalled subscriber, and cannot stop waiting for one that never answers.
type httpCourier struct {
	sid      string
	hasNews  func() bool // whether another event is waiting
	answered bool

	conn   net.Conn // kept from the last event, if that went well
	connTo *url.URL
	idle   *time.Timer
}

func (c *httpCourier) deliver(ctx context.Context, callback *url.URL, seq uint32, document []byte) (int, error) {
	if c.conn != nil && c.connTo == callback && c.idle.Stop() {
		if status, err := c.notify(ctx, seq, document); err == nil {
			return status, nil
		} // the subscriber may have closed it meanwhile
	}
	c.hangUp()
	dialer := net.Dialer{KeepAlive: -1}
	conn, err := dialer.DialContext(ctx, "tcp", net.JoinHostPort(callback.Hostname(), cmp.Or(callback.Port(), "80")))
	if err != nil {
		return 0, err
	}
	_ = conn.(*net.TCPConn).SetWriteBuffer(eventSendBufferBytes) // or the kernel holds a copy for each subscriber
	c.conn, c.connTo = conn, callback
	return c.notify(ctx, seq, document)
}

// notify follows UDA 1.1, 4.3.2.
func (c *httpCourier) notify(ctx context.Context, seq uint32, document []byte) (int, error) {
	conn, keep := c.conn, false
	stop := context.AfterFunc(ctx, func() { conn.Close() })
	defer func() {
		if stop() && keep {
			c.idle = time.AfterFunc(eventIdleTimeout, func() { conn.Close() })
		} else {
			c.hangUp()
		}
	}()
	header := fmt.Appendf(nil, "NOTIFY %s HTTP/1.1\r\nHost: %s\r\nUser-Agent: %s\r\nContent-Type: %s\r\nContent-Length: %d\r\n"+
		"NT: %s\r\nNTS: upnp:propchange\r\nSID: %s\r\nSEQ: %d\r\n\r\n",
		c.connTo.RequestURI(), c.connTo.Host, userAgent, xmlContentType, len(document), eventType, c.sid, seq)
	if _, err := (&net.Buffers{header, document}).WriteTo(conn); err != nil {
		return 0, err
	}
	reader := bufio.NewReaderSize(io.LimitReader(conn, maxEventReplyBytes), 256)
	if !c.answered && c.staysSilent(ctx, reader) {
		return 0, errSilent
	}
	for {
		response, err := http.ReadResponse(reader, nil) //nolint:bodyclose // closing would wait for a body that nobody needs
		if err != nil {
			return 0, err
		}
		if response.StatusCode >= http.StatusOK {
			c.answered, keep = true, !response.Close && response.ContentLength == 0
			return response.StatusCode, nil
		}
	}
}

// staysSilent gives up early if there is news. npm's upnp-device-client acts on events but answers
// none, and would otherwise get each one a timeout late.
func (c *httpCourier) staysSilent(ctx context.Context, reader *bufio.Reader) bool {
	defer func() { _ = c.conn.SetReadDeadline(time.Time{}) }()
	for {
		_ = c.conn.SetReadDeadline(time.Now().Add(silenceWait))
		if _, err := reader.Peek(1); !errors.Is(err, os.ErrDeadlineExceeded) {
			return err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded)
		}
		if c.hasNews() {
			return true
		}
	}
}

func (c *httpCourier) hangUp() {
	if c.conn != nil {
		c.conn.Close()
		c.conn = nil
	}
}
