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

// silenceInterval is how often a connection that is not adopted is topped up.
const silenceInterval = 40 * time.Millisecond

var rangeFromStart = regexp.MustCompile(`(?i)^\s*(bytes\s*=\s*0+\s*-\s*\d*\s*)?$`)

func (e *Stream) serve(w http.ResponseWriter, request *http.Request) {
	e.mu.Lock()
	e.state.Asked = true
	e.mu.Unlock()
	switch {
	case request.Method != http.MethodGet && request.Method != http.MethodHead:
		w.Header().Set("Allow", "GET, HEAD")
		w.WriteHeader(http.StatusMethodNotAllowed)
	case !rangeFromStart.MatchString(request.Header.Get("Range")): // some look for tags at the stated end
		w.WriteHeader(http.StatusRequestedRangeNotSatisfiable)
	default:
		e.writeHeader(w, request)
		if request.Method == http.MethodGet {
			e.stream(request.Context(), w)
		}
	}
}

// writeHeader leaves out Accept-Ranges, as even "none" makes some renderers ask for more.
func (e *Stream) writeHeader(w http.ResponseWriter, request *http.Request) {
	header := w.Header()
	header.Set("Content-Type", e.spec.MIME())
	header.Set("Cache-Control", "no-store")
	header["contentFeatures.dlna.org"], header["transferMode.dlna.org"] = []string{e.spec.Features()}, []string{"Streaming"}
	switch {
	case e.spec.ContentLength() != 0:
		header.Set("Content-Length", strconv.FormatInt(e.spec.ContentLength(), 10))
	case e.spec.Framing == encode.Close && request.ProtoAtLeast(1, 1):
		header.Set("Transfer-Encoding", "identity") // net/http then neither chunks nor sends this
	}
	w.WriteHeader(http.StatusOK)
	_ = http.NewResponseController(w).Flush() // the next write fails too
}

func (e *Stream) stream(ctx context.Context, w http.ResponseWriter) {
	ctx, drop := context.WithCancel(ctx)
	defer drop()
	defer context.AfterFunc(e.life, drop)()
	r := e.join(drop)
	// A write to a renderer that has stopped reading would otherwise block for good.
	unblocked := make(chan struct{})
	disarm := context.AfterFunc(ctx, func() {
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now())
		close(unblocked)
	})

	out := &flusher{stream: e, reader: r, w: w}
	switch {
	case !wake.After(ctx, r.since.Sub(e.now())):
	case e.cue == nil:
		e.encode(ctx, r, out)
	case e.cue.Copy(ctx, out) == nil && disarm():
		return // it has had all, and still counts while the renderer plays that
	}
	drop()
	<-unblocked
	e.leave(r)
}

// encode sends a reader's frames until it is dropped.
func (e *Stream) encode(ctx context.Context, r *reader, out io.Writer) {
	encoder, err := e.spec.Start(out)
	if err != nil {
		return
	}
	defer encoder.Close()
	defer r.drop() // first, as Close may wait for a write
	ticker := time.NewTicker(silenceInterval)
	defer ticker.Stop()
	for frames := []byte(nil); ctx.Err() == nil; {
		frames = e.take(r, frames[:0])
		if _, err := encoder.Write(frames); err != nil {
			return
		}
		select {
		case <-r.wake:
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
}

// flusher sends each write at once, and counts it.
type flusher struct {
	stream *Stream
	reader *reader
	w      http.ResponseWriter
}

func (f *flusher) Write(data []byte) (int, error) {
	n, err := f.w.Write(data)
	if err == nil {
		err = http.NewResponseController(f.w).Flush()
	}
	f.stream.mu.Lock()
	defer f.stream.mu.Unlock()
	f.reader.sent += int64(n)
	return n, err
}
