// Package httpstream serves the never-ending HTTP streams that third-party renderers fetch.
package httpstream

import (
	"context"
	"crypto/rand"
	"net/http"
	"strings"
	"sync"

	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/timing/clock"
)

// PathPrefix is where Streams is to be mounted.
const PathPrefix = "/stream/"

// Server serves the endless HTTP streams of other makers' renderers. The zero value is ready.
type Server struct {
	byPath sync.Map
}

// Open makes a stream, which can be fetched until it is closed.
func (s *Server) Open(spec encode.Spec, now func() clock.Ref) *Stream {
	return s.OpenVideo(spec, now, nil)
}

// OpenVideo is Open for a stream that carries a cue, if there is one, in place of frames. It closes the
// cue with the stream.
func (s *Server) OpenVideo(spec encode.Spec, now func() clock.Ref, cue *video.Cursor) *Stream {
	// No query string: some renderers echo it into their XML unescaped.
	path := PathPrefix + strings.ToLower(rand.Text()) + "." + spec.Extension()
	e := newEndless(path, spec, now, func() { s.byPath.Delete(path) })
	if e.cue = cue; cue != nil {
		context.AfterFunc(e.life, cue.Close)
	}
	s.byPath.Store(path, e)
	return e
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if e, found := s.byPath.Load(r.URL.Path); found {
		e.(*Stream).serve(w, r)
	} else {
		http.NotFound(w, r)
	}
}
