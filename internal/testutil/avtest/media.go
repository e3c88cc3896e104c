package avtest

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
)

const (
	// Rate is the sample rate of the tests' media. It is low so that they cost little.
	Rate = 8000
	// Long is a length of media that outlasts any test.
	Long = 100 * time.Second
)

// Format is the format of the tests' media.
var Format = audio.Format{Rate: Rate, Layout: audio.Stereo}

// ConstantPCM returns S16LE samples that all have one level. It repeats bytes, as encoding each sample
// is slow under the race detector.
func ConstantPCM(level float32, length time.Duration) []byte {
	return bytes.Repeat(audio.S16LE.Append(nil, []float32{level, level}), int(Format.Frames(length)))
}

// WAV makes a file of S16LE samples.
func WAV(pcm []byte) []byte {
	return append(audio.WAVHeader(Format, audio.S16LE, int64(len(pcm))), pcm...)
}

// LongWAV returns a file of the length Long, at a constant level of 0.5. Callers must not change it.
var LongWAV = sync.OnceValue(func() []byte { return WAV(ConstantPCM(0.5, Long)) })

// Serve runs an HTTP server on loopback until the test ends, and returns its origin.
func Serve(t *testing.T, handle http.HandlerFunc) (origin string) {
	server := httptest.NewServer(handle)
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	return server.URL
}

// Files maps a path and query, exactly as they must be requested, to a file's content.
type Files map[string][]byte

// Serve serves the files until the test ends.
func (f Files) Serve(t *testing.T) (origin string) {
	origin, release := f.ServeOnRelease(t)
	release()
	return origin
}

// ServeOnRelease is like Serve, but holds up all requests until release is called. A test can then
// act while a track is loading.
func (f Files) ServeOnRelease(t *testing.T) (origin string, release func()) {
	released := make(chan struct{})
	origin = Serve(t, func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-released:
		case <-r.Context().Done():
			return
		}
		if content, found := f[r.RequestURI]; found {
			http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
		} else {
			http.NotFound(w, r)
		}
	})
	return origin, func() { close(released) }
}

// ServePlaylist serves /list.m3u, which lists /a, /b and /c. The second has the title "R&B".
func ServePlaylist(t *testing.T, a, b, c []byte) (origin string) {
	list := []byte("#EXTM3U\r\na\r\n#EXTINF:-1,R&B\r\nb\r\n/c\r\n")
	return Files{"/list.m3u": list, "/a": a, "/b": b, "/c": c}.Serve(t)
}

// recordedOrigin matches the media server's address in a file of messages.
var recordedOrigin = regexp.MustCompile(`http://127\.0\.2\.\d+:\d+`)

// ReadMessages reads a file in the test's testdata folder, which has HTTP messages with a line "###"
// between them. It points their media URLs at origin.
func ReadMessages(name, origin string) []string {
	text := string(Must(os.ReadFile(filepath.Join("testdata", name))))
	return strings.Split(recordedOrigin.ReplaceAllString(text, origin), "\r\n###\r\n")
}
