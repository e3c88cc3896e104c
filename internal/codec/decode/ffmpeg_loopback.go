package decode

import (
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os/exec"
	"sync"
	"sync/atomic"
	"time"
)

// loopbackBuffer is the socket's send buffer. It keeps the kernel from reading megabytes ahead, which a seek
// would waste.
const loopbackBuffer = 64 << 10

var errSuperseded = errors.New("a newer request has taken over")

// loopbackInput serves a seekable input to ffmpeg over HTTP on 127.0.0.1, with range requests, under a secret
// path.
type loopbackInput struct {
	origin, path string
	server       *http.Server
	goroutines   sync.WaitGroup
	newest       atomic.Int64 // the number of the only request that may read
	err          atomic.Pointer[error]

	mutex       sync.Mutex // guards src
	src         *inputBuffer
	start, size int64
}

func newLoopbackInput(src *inputBuffer) (*loopbackInput, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("opening a loopback port for ffmpeg: %w", err)
	}
	f := &loopbackInput{
		origin: "http://" + listener.Addr().String(), path: "/" + rand.Text(),
		src: src, start: src.offset, size: src.size - src.offset,
	}
	f.server = &http.Server{
		Handler:           f,
		ConnState:         f.track,
		ReadHeaderTimeout: 10 * time.Second,
		ErrorLog:          log.New(io.Discard, "", 0),
	}
	f.server.SetKeepAlivesEnabled(false)
	f.goroutines.Go(func() { _ = f.server.Serve(listener) }) // if it stops before close, ffmpeg reports that
	return f, nil
}

// track counts open connections, so that close can wait for their goroutines.
func (f *loopbackInput) track(conn net.Conn, state http.ConnState) {
	switch state {
	case http.StateNew:
		f.goroutines.Add(1)
		_ = conn.(*net.TCPConn).SetWriteBuffer(loopbackBuffer) // a failure only wastes some read-ahead
	case http.StateClosed:
		f.goroutines.Done()
	}
}

func (f *loopbackInput) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if subtle.ConstantTimeCompare([]byte(r.URL.Path), []byte(f.path)) != 1 {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	request := loopbackRequest{input: f, number: f.newest.Add(1)}
	http.ServeContent(w, r, "", time.Time{}, io.NewSectionReader(request, f.start, f.size))
}

// loopbackRequest reads the input for one HTTP request, until a newer request arrives. To seek, ffmpeg opens a
// new connection before it closes the old one, and two readers would make a remote input seek back and forth.
type loopbackRequest struct {
	input  *loopbackInput
	number int64
}

func (r loopbackRequest) ReadAt(p []byte, offset int64) (n int, err error) {
	f := r.input
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.newest.Load() != r.number {
		return 0, errSuperseded
	}
	if n, err = readAt(f.src, p, offset); err != nil && f.newest.Load() == r.number {
		f.err.Store(&err)
	}
	return n, err
}

func readAt(src *inputBuffer, p []byte, offset int64) (n int, err error) {
	defer catchPanic(&err)
	if err := src.seek(offset); err != nil {
		return 0, err
	}
	if n, err = io.ReadFull(src, p); err != nil {
		return n, src.readErrorOr(errTruncated)
	}
	return n, nil
}

func (f *loopbackInput) attach(cmd *exec.Cmd) error {
	f.newest.Add(1)
	f.err.Store(nil)
	cmd.Args = append(cmd.Args, "-protocol_whitelist", "http,tcp", "-i", f.origin+f.path)
	return nil
}

func (f *loopbackInput) failure() error {
	if err := f.err.Load(); err != nil {
		return *err
	}
	return nil
}

func (f *loopbackInput) close() {
	f.server.Close()
	f.goroutines.Wait()
}
