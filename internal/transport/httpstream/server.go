// Package httpstream serves the never-ending HTTP streams that third-party renderers fetch.
package httpstream

import (
	"cmp"
	"context"
	"crypto/rand"
	"log/slog"
	"net/http"
	"strings"
	"sync"

	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/timing/clock"
)

// PathPrefix is the URL path at which a Server must be mounted.
const PathPrefix = "/stream/"

// Server is the HTTP handler for a set of streams, each at a path that cannot be guessed. The zero
// value is ready to use.
type Server struct {
	// Log gets encoder failures. The default is slog.Default(). Set it before the first Open.
	Log *slog.Logger

	byPath sync.Map // of *Stream
}

// Open creates an audio stream, which can be fetched until it is closed.
func (s *Server) Open(spec encode.Spec, now func() clock.Ref) *Stream {
	return s.OpenVideo(spec, now, nil)
}

// OpenVideo creates a stream that relays video from a cursor, and closes the cursor when the stream
// is closed. With a nil cursor it is the same as Open.
func (s *Server) OpenVideo(spec encode.Spec, now func() clock.Ref, cursor *video.Cursor) *Stream {
	// The URL has no query string, because some renderers echo it into their XML unescaped.
	path := PathPrefix + strings.ToLower(rand.Text()) + "." + spec.Extension()
	stream := &Stream{path: path, spec: spec, cursor: cursor, now: now, log: cmp.Or(s.Log, slog.Default())}
	stream.ctx, stream.cancel = context.WithCancel(context.Background())
	context.AfterFunc(stream.ctx, func() { s.byPath.Delete(path) })
	if cursor != nil {
		context.AfterFunc(stream.ctx, cursor.Close)
	}
	s.byPath.Store(path, stream)
	return stream
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	stream, found := s.byPath.Load(r.URL.Path)
	if !found {
		http.NotFound(w, r)
		return
	}
	stream.(*Stream).serve(w, r)
}
