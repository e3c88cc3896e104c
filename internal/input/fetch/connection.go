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
	answer
	found  place // after redirects
	onward Scope // of the URLs that the body names
	ctx    context.Context
	cancel context.CancelCauseFunc
	body   io.Reader
}

// read counts a stall only while it waits, so a reader may pause for as long as it likes.
func (c *connection) read(p []byte, stall time.Duration) (int, error) {
	timer := time.AfterFunc(stall, func() { c.cancel(errStalled) })
	n, err := c.body.Read(p)
	timer.Stop()
	c.offset += int64(n)
	switch {
	case err != nil && c.ctx.Err() != nil:
		err = context.Cause(c.ctx)
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = errHungUp
	}
	return n, err
}

func (c *connection) close() { c.cancel(nil) }
