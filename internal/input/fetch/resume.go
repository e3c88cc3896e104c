package fetch

import (
	"errors"
	"net/http"
)

// reconnect gets a connection at the offset or before it.
func (b *body) reconnect() error {
	conn, err := b.request(b.found)
	// Where a redirect led may have been a link that expires.
	if status, ok := errors.AsType[statusError](err); ok && !status.mayPass() && b.found.url.String() != b.asked.url.String() {
		conn, err = b.request(b.asked)
	}
	if err != nil {
		return err
	}
	b.conn, b.found = conn, conn.found
	switch {
	case b.version.contradicts(conn.version):
		return errChanged
	case conn.offset > b.offset:
		return errWrongRange
	case b.ranges && conn.offset < b.offset && conn.version.validator() != b.version.validator():
		return errChanged // If-Range failed
	}
	return nil
}

func (b *body) request(target place) (*connection, error) {
	if b.ranges {
		return b.client.get(b.ctx, target, rangeFrom(b.offset, b.version.validator()))
	}
	return b.client.get(b.ctx, target, http.Header{})
}

// mayPass reports whether trying again could help.
func mayPass(err error) bool {
	if status, ok := errors.AsType[statusError](err); ok {
		return status.mayPass()
	}
	return !errors.Is(err, errChanged) && !errors.Is(err, errWrongRange) && !errors.Is(err, errOutOfReach)
}
