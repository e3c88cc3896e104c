package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"
)

// A server that transcodes has to guess its Content-Length, and hangs up early if the guess was too high. This file
// tells that from a broken connection: an end comes again at the same byte, and a break does not.

var errCutShort = errors.New("the server sends less than half of the file")

// breaks counts the responses in a row that have stopped at one offset.
type breaks struct {
	offset int64
	count  int
}

// nearEnd reports whether an offset is in the last tenth of the stated length, where a good guess falls short.
func (b *body) nearEnd(offset int64) bool {
	return b.hasLength() && offset >= b.version.size-b.version.size/10
}

// classifyBreak records that a response has stopped at an offset, with err. It returns io.EOF if that has turned out
// to be the resource's end, errCutShort if too much is missing for that, and otherwise err.
func (b *body) classifyBreak(offset int64, err error) error {
	stopped := errors.Is(err, errHungUp) || errors.Is(err, errStalled) && b.nearEnd(offset)
	if !stopped || offset == 0 || offset < b.received {
		return err
	}
	if offset != b.breaks.offset {
		b.breaks = breaks{offset: offset}
	}
	b.breaks.count++
	enough := 2
	if b.ranges {
		enough = 3 // an empty range proves less than the whole resource sent again
	}
	if b.breaks.count < enough {
		return err
	}
	return b.endAt(offset)
}

// endAt accepts that the resource ends at an offset, and returns the error for a read there.
func (b *body) endAt(offset int64) error {
	if offset < b.version.size/2 {
		return fmt.Errorf("%w: %d of %d bytes", errCutShort, offset, b.version.size)
	}
	b.end = min(b.end, offset)
	return io.EOF
}

// mayHaveEnded reports whether a server without ranges has just hung up near the end.
func (b *body) mayHaveEnded(err error) bool {
	return errors.Is(err, errHungUp) && !b.ranges && b.nearEnd(b.offset)
}

// recheckEnd asks once for what may be missing. It waits only briefly, as the whole resource must be sent again,
// and the next track may be due.
func (b *body) recheckEnd(p []byte) (int, error) {
	ctx, cancel := context.WithCancelCause(b.ctx)
	timer := time.AfterFunc(b.client.timeouts.recheck, func() { cancel(errNoAnswer) })
	defer timer.Stop()
	if n, _ := b.readOnce(ctx, p, b.client.timeouts.stall); n > 0 { // any error recurs at the next read
		return n, nil
	}
	if b.ctx.Err() != nil {
		return 0, context.Cause(b.ctx)
	}
	return 0, b.endAt(b.offset)
}
