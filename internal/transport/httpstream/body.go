package httpstream

import (
	"net/http"
	"sync"
	"sync/atomic"
)

// bodyWriter writes a response body. It flushes each write at once and counts the bytes. Until start
// is called it only buffers, because an encoder may write its file header before the HTTP header is out.
type bodyWriter struct {
	stream *Stream
	w      http.ResponseWriter
	failed atomic.Bool // a write to the renderer has failed

	mu         sync.Mutex  // ffmpeg's output is written from a goroutine of its own
	connection *connection // nil until start
	early      []byte      // written before start
}

// start sends what has been buffered, and lets later writes through.
func (b *bodyWriter) start(c *connection) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.connection = c
	if len(b.early) == 0 {
		return nil
	}
	_, err := b.sendLocked(b.early)
	return err
}

func (b *bodyWriter) Write(data []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.connection == nil {
		b.early = append(b.early, data...)
		return len(data), nil
	}
	return b.sendLocked(data)
}

func (b *bodyWriter) sendLocked(data []byte) (int, error) {
	n, err := b.w.Write(data)
	if err == nil {
		err = http.NewResponseController(b.w).Flush()
	}
	if err != nil {
		b.failed.Store(true)
	}
	b.stream.mu.Lock()
	defer b.stream.mu.Unlock()
	b.connection.sent += int64(n)
	return n, err
}
