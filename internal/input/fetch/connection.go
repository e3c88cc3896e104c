package fetch

import (
	"context"
	"errors"
	"io"
	"time"
)

var (
	errStalled = errors.New("the server stopped sending")
	errHungUp  = errors.New("the server hung up")
)

// connection is one response that is being read.
type connection struct {
	responseInfo
	final     location // after redirects
	nextScope Scope    // for the URLs that the body names
	ctx       context.Context
	cancel    context.CancelCauseFunc
	raw       struct{ io.Reader } // the body as it is sent; a readAhead may be put in its place
	body      io.Reader           // raw, without compression and ICY metadata
}

// read fails with errStalled if no byte comes within stall. The timer runs only during the call, so the caller
// may pause between reads for any time.
func (c *connection) read(p []byte, stall time.Duration) (int, error) {
	timer := time.AfterFunc(stall, func() { c.cancel(errStalled) })
	n, err := c.body.Read(p)
	timer.Stop()
	c.offset += int64(n)
	switch {
	case err != nil && c.ctx.Err() != nil:
		err = context.Cause(c.ctx)
	case errors.Is(err, io.ErrUnexpectedEOF) && c.endsByHangingUp:
		err = io.EOF
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = errHungUp
	}
	return n, err
}

func (c *connection) close() { c.cancel(nil) }
