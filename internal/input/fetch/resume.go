package fetch

import (
	"context"
	"errors"
	"net/http"
)

// reconnect opens a new connection at or before b.offset, and checks that the resource has not changed.
func (b *body) reconnect(ctx context.Context) error {
	conn, err := b.request(ctx, b.final)
	// The target of a redirect may be a link that expires, so on a refusal start again from the original URL.
	status, refused := errors.AsType[statusError](err)
	redirected := b.final.url.String() != b.requested.url.String()
	if refused && !status.retryable() && redirected {
		conn, err = b.request(ctx, b.requested)
	}
	if errors.Is(err, statusError(http.StatusRequestedRangeNotSatisfiable)) && b.offset >= b.received {
		return b.endAt(b.offset)
	}
	if err != nil {
		return err
	}
	b.conn = conn
	b.final = conn.final
	switch size := conn.version.size; {
	case size >= b.received && size <= b.offset && size < b.version.size: // the server now knows the true length
		return b.endAt(size)
	case b.version.contradicts(conn.version):
		return errChanged
	case conn.offset > b.offset:
		return errWrongRange
	case b.ranges && conn.offset < b.offset && conn.version.validator() != b.version.validator():
		return errChanged // If-Range failed
	}
	return nil
}

func (b *body) request(ctx context.Context, target location) (*connection, error) {
	if b.ranges {
		return b.client.get(ctx, target, rangeFrom(b.offset, b.version.validator()))
	}
	return b.client.get(ctx, target, http.Header{})
}

// retryable reports whether trying again could help.
func retryable(err error) bool {
	if status, ok := errors.AsType[statusError](err); ok {
		return status.retryable()
	}
	return !errors.Is(err, errChanged) && !errors.Is(err, errWrongRange) && !errors.Is(err, errOutOfScope) &&
		!errors.Is(err, errCutShort)
}
