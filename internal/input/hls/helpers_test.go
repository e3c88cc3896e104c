package hls

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/testutil/tagtest"
)

const (
	siteURL = "http://radio.example"
	// packetTime is the duration of a packet of tagtest.Silence.
	packetTime = 24 * time.Millisecond
)

var (
	errNotFound = errors.New("404 Not Found")
	errHangs    = errors.New("no answer comes")
)

// site stands in for the network, so that tests run in virtual time.
type site struct {
	files map[string]string
	// serve, if set, answers for the paths that are not among the files.
	serve func(path string) (string, error)

	mu       sync.Mutex
	requests []string
	warnings []string
}

func (s *site) download(ctx context.Context, request fetch.Request) (fetch.Document, error) {
	path := strings.TrimPrefix(request.URL.String(), siteURL+"/")
	s.mu.Lock()
	s.requests = append(s.requests, path)
	s.mu.Unlock()
	text, found := s.files[path]
	err := context.Cause(ctx)
	switch {
	case found || err != nil:
	case s.serve != nil:
		text, err = s.serve(path)
	default:
		err = errNotFound
	}
	if errors.Is(err, errHangs) {
		<-ctx.Done()
	}
	if part := request.Range; err == nil && part.Length > 0 {
		text = text[min(part.Offset, int64(len(text))):min(part.Offset+part.Length, int64(len(text)))]
	}
	return fetch.Document{Data: []byte(text), URL: request.URL, Scope: request.Scope}, err
}

func (s *site) warn(problem string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.warnings = append(s.warnings, problem)
}

func (s *site) countRequests(prefix string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	others := func(path string) bool { return !strings.HasPrefix(path, prefix) }
	return len(slices.DeleteFunc(slices.Clone(s.requests), others))
}

func (s *site) checkWarnings(t *testing.T, want int) {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.warnings) != want {
		t.Errorf("got the warnings %q, want %d", s.warnings, want)
	}
}

// withoutFFmpeg keeps MP3 in this process, as virtual time stands still while a goroutine waits for another.
func withoutFFmpeg(t *testing.T) { t.Setenv("PATH", "") }

func (s *site) tryOpen(t *testing.T, path string) (*Stream, error) {
	t.Helper()
	withoutFFmpeg(t)
	address, _ := url.Parse(siteURL + "/" + path)
	document, err := s.download(t.Context(), fetch.Request{URL: address})
	if err != nil {
		t.Fatal(err)
	}
	stream, err := open(t.Context(), document, Options{URL: address.String(), Warn: s.warn}, s.download)
	if err == nil {
		t.Cleanup(func() { stream.Close() })
	}
	return stream, err
}

func (s *site) open(t *testing.T, path string) *Stream {
	t.Helper()
	stream, err := s.tryOpen(t, path)
	if err != nil {
		t.Fatal(err)
	}
	return stream
}

// finishedList returns a list with the given lines. Its segments last 2.4 s unless they say otherwise.
func finishedList(lines ...string) string {
	return "#EXTM3U\n#EXT-X-TARGETDURATION:2.4\n" + strings.Join(lines, "\n") + "\n#EXT-X-ENDLIST\n"
}

// masterOf returns a list of MP3 variants, the best first.
func masterOf(uris ...string) string {
	text := "#EXTM3U\n"
	for i, uri := range uris {
		text += fmt.Sprintf("#EXT-X-STREAM-INF:BANDWIDTH=%d,CODECS=\"mp4a.40.34\"\n%s\n", 128000>>i, uri)
	}
	return text
}

func id3(title string) string { return string(tagtest.ID3(3, "TIT2", "\x00"+title)) }

// silence returns packed MP3 at 48 kHz.
func silence(duration time.Duration) string {
	return string(tagtest.Silence(int(duration / packetTime)))
}

// section is audio that has one format and title.
type section struct {
	format  audio.Format
	title   string
	samples []float32
}

func (s section) frames() int64 { return int64(len(s.samples) / s.format.Channels()) }

// readSections reads a stream to its end, which must be a clean one.
func readSections(t *testing.T, stream audio.Stream) (sections []section) {
	t.Helper()
	buffer := make([]float32, 8192)
	for format := stream.Format(); ; {
		frames, err := stream.Read(buffer)
		next := section{format: format}
		if titled, ok := stream.(*Stream); ok {
			next.title = titled.Title()
		}
		last := len(sections) - 1
		if frames > 0 && (last < 0 || sections[last].format != format || sections[last].title != next.title) {
			sections = append(sections, next)
			last++
		}
		switch {
		case errors.Is(err, audio.ErrFormatChanged):
			format = stream.Format()
		case errors.Is(err, io.EOF):
			return sections
		case err != nil:
			t.Fatal(err)
		default:
			sections[last].samples = append(sections[last].samples, buffer[:frames*format.Channels()]...)
		}
	}
}

func readSamples(t *testing.T, stream audio.Stream) (samples []float32) {
	t.Helper()
	for _, s := range readSections(t, stream) {
		samples = append(samples, s.samples...)
	}
	return samples
}

// checkTitles reads a stream to its end. want has each title and its duration, as in "One 2.4s, Two 1s".
func checkTitles(t *testing.T, stream *Stream, want string) {
	t.Helper()
	var got []string
	for _, s := range readSections(t, stream) {
		got = append(got, fmt.Sprint(s.title, " ", s.format.Duration(s.frames())))
	}
	if strings.Join(got, ", ") != want {
		t.Errorf("heard %q, want %q", strings.Join(got, ", "), want)
	}
}

func checkError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one with %q", err, want)
	}
}

func readerOf(data string) io.ReadCloser { return io.NopCloser(bytes.NewBufferString(data)) }
