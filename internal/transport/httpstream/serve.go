package httpstream

import (
	"context"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"time"

	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/daemon/wake"
)

// silenceInterval is how often an uncommitted connection is topped up with silence.
const silenceInterval = 40 * time.Millisecond

// rangeFromStart matches a Range header that is absent or starts at byte 0.
var rangeFromStart = regexp.MustCompile(`(?i)^\s*(bytes\s*=\s*0+\s*-\s*\d*\s*)?$`)

func (s *Stream) serve(w http.ResponseWriter, request *http.Request) {
	s.mu.Lock()
	s.state.Asked = true
	s.mu.Unlock()
	switch {
	case request.Method != http.MethodGet && request.Method != http.MethodHead:
		w.Header().Set("Allow", "GET, HEAD")
		w.WriteHeader(http.StatusMethodNotAllowed)
	case !rangeFromStart.MatchString(request.Header.Get("Range")):
		// Some renderers look for tags at the end of the stated length.
		w.WriteHeader(http.StatusRequestedRangeNotSatisfiable)
	case request.Method == http.MethodHead:
		s.writeHeader(w, request)
	default:
		s.serveGet(w, request)
	}
}

// writeHeader sends the response header. It leaves out Accept-Ranges, because even "none" makes some
// renderers send further requests.
func (s *Stream) writeHeader(w http.ResponseWriter, request *http.Request) {
	header := w.Header()
	header.Set("Content-Type", s.spec.MIME())
	header.Set("Cache-Control", "no-store")
	// Header.Set would change the case of these names.
	header["contentFeatures.dlna.org"] = []string{s.spec.Features()}
	header["transferMode.dlna.org"] = []string{"Streaming"}
	switch {
	case s.spec.ContentLength() != 0:
		header.Set("Content-Length", strconv.FormatInt(s.spec.ContentLength(), 10))
	case s.spec.Framing == encode.Close && request.ProtoAtLeast(1, 1):
		header.Set("Transfer-Encoding", "identity") // net/http then neither chunks the body nor sends this header
	}
	w.WriteHeader(http.StatusOK)
	_ = http.NewResponseController(w).Flush() // if this fails, so does the first write of the body
}

// serveGet sends the stream until the renderer hangs up, the connection is dropped or the video ends.
func (s *Stream) serveGet(w http.ResponseWriter, request *http.Request) {
	ctx, drop := context.WithCancel(request.Context())
	defer drop()
	defer context.AfterFunc(s.ctx, drop)()
	// The connection is counted first, so that the limit on connections also limits the encoders.
	c := s.addConnection(drop)
	body := &bodyWriter{stream: s, w: w}
	var encoder io.WriteCloser
	if s.cursor == nil {
		// The encoder starts before the header is sent, so that a failure can have an error status.
		var err error
		encoder, err = s.spec.Start(body)
		if err != nil {
			s.removeConnection(c) // a fetch that has ended makes the driver try the next format
			s.log.Warn("a stream's encoder did not start", "format", s.spec.Codec, "renderer", request.RemoteAddr, "cause", err)
			http.Error(w, "the encoder did not start", http.StatusInternalServerError)
			return
		}
	}
	// A write to a renderer that has stopped reading would block for ever without this deadline.
	unblocked := make(chan struct{})
	cancelUnblock := context.AfterFunc(ctx, func() {
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now()) // fails only on a closed connection
		close(unblocked)
	})
	s.writeHeader(w, request)

	if wake.After(ctx, c.since.Sub(s.now())) {
		err := s.sendBody(ctx, c, body, encoder)
		if s.cursor != nil && err == nil && cancelUnblock() {
			// The renderer has all of the video. Its connection stays in FetchState while it plays that.
			return
		}
		if err != nil && ctx.Err() == nil {
			s.logFailure(request, err, body)
		}
	}
	drop() // before the encoder's Close, which may wait for a blocked write
	if encoder != nil {
		encoder.Close()
	}
	<-unblocked
	s.removeConnection(c)
}

// logFailure logs why a body ended early. A renderer that hangs up is routine, and the driver reports
// the faults of a video input.
func (s *Stream) logFailure(request *http.Request, err error, body *bodyWriter) {
	if s.cursor != nil || body.failed.Load() {
		s.log.Debug("a stream's connection ended", "renderer", request.RemoteAddr, "cause", err)
		return
	}
	s.log.Warn("a stream's encoder stopped", "format", s.spec.Codec, "renderer", request.RemoteAddr, "cause", err)
}

// sendBody sends the video, or else feeds the connection's PCM to the encoder, until ctx ends.
func (s *Stream) sendBody(ctx context.Context, c *connection, body *bodyWriter, encoder io.Writer) error {
	if err := body.start(c); err != nil {
		return err
	}
	if s.cursor != nil {
		return s.cursor.Copy(ctx, body)
	}
	ticker := time.NewTicker(silenceInterval)
	defer ticker.Stop()
	var pcm []byte
	for ctx.Err() == nil {
		pcm = s.swapQueue(c, pcm[:0])
		if _, err := encoder.Write(pcm); err != nil {
			return err
		}
		select {
		case <-c.wake:
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
	return nil
}
