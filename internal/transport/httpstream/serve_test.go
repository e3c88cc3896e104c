package httpstream

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"log/slog"
	"math"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	streamRate = 48000
	plainGet   = "GET /live/den.wav HTTP/1.1\r\nHost: source\r\n\r\n"
)

// builtInCodecs are those that need no ffmpeg.
var builtInCodecs = []encode.Codec{encode.WAV, encode.L16, encode.FLAC}

func wallClock() clock.Ref { return clock.Ref(time.Now().UnixNano()) }

// servedStream is a stream with a way to connect to its server.
type servedStream struct {
	*Stream
	t    *testing.T
	dial func() (net.Conn, error)
}

func openStream(t *testing.T, streams *Server, codec encode.Codec, framing encode.Framing) *servedStream {
	spec := encode.Spec{Codec: codec, Framing: framing, Rate: streamRate, Type: codec.Types()[0]}
	s := &servedStream{t: t, Stream: streams.Open(spec, wallClock)}
	t.Cleanup(s.Close)
	return s
}

func onLoopback(t *testing.T, codec encode.Codec, framing encode.Framing) *servedStream {
	streams := &Server{}
	server := httptest.NewServer(streams)
	t.Cleanup(server.Close)
	s := openStream(t, streams, codec, framing)
	s.dial = func() (net.Conn, error) { return net.Dial("tcp", server.Listener.Addr().String()) }
	return s
}

// wireReply is a reply as it is on the wire, with its body yet to be read.
type wireReply struct {
	*bufio.Reader
	conn   net.Conn
	header string
}

// ask sends a request on a new connection, and reads the header of the reply.
func (s *servedStream) ask(request string) wireReply {
	s.t.Helper()
	conn, err := s.dial()
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { conn.Close() })
	if err := conn.SetDeadline(time.Now().Add(2 * time.Minute)); err != nil {
		s.t.Fatal(err)
	}
	if _, err := io.WriteString(conn, strings.Replace(request, "/live/den.wav", s.Path(), 1)); err != nil {
		s.t.Fatal(err)
	}
	r := wireReply{Reader: bufio.NewReader(conn), conn: conn}
	for !strings.HasSuffix(r.header, "\r\n\r\n") {
		line, err := r.ReadString('\n')
		if err != nil {
			s.t.Fatal(err)
		}
		r.header += line
	}
	return r
}

func (r wireReply) has(text string) bool { return strings.Contains(r.header, text) }

func (s *servedStream) read(r io.Reader, count int) []byte {
	s.t.Helper()
	data := make([]byte, count)
	if _, err := io.ReadFull(r, data); err != nil {
		s.t.Fatal(err)
	}
	return data
}

// sampleRequests reads a file of requests that are written as real renderers send them.
func sampleRequests(t *testing.T, name string) []string {
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(string(data), "\r\n###\r\n")
}

func TestEachFramingHasItsHTTPHeaderAndWAVSizes(t *testing.T) {
	for framing, want := range map[encode.Framing]struct {
		header, opening string
		riff            uint32
	}{
		encode.Length:      {"Content-Length: 4294967292\r\n", "", 4294967292 - 8},
		encode.ShortLength: {"Content-Length: 2147483644\r\n", "", 2147483644 - 8},
		encode.Close:       {"Connection: close\r\n", "", math.MaxUint32},
		encode.Chunked:     {"Transfer-Encoding: chunked\r\n", "2c\r\n", math.MaxUint32},
	} {
		t.Run(string(framing), func(t *testing.T) {
			s := onLoopback(t, encode.WAV, framing)
			r := s.ask(plainGet)
			lengthIsRight := r.has("Content-Length") == (s.spec.ContentLength() != 0)
			encodingIsRight := r.has("Transfer-Encoding") == (framing == encode.Chunked)
			if !r.has(want.header) || !lengthIsRight || !encodingIsRight {
				t.Errorf("the header is\n%s", r.header)
			}
			wav, found := bytes.CutPrefix(s.read(r, len(want.opening)+44), []byte(want.opening+"RIFF"))
			size := binary.LittleEndian.Uint32
			if !found || size(wav) != want.riff || size(wav[36:]) != want.riff-36 {
				t.Errorf("the body begins with %q", wav)
			}
			old := s.ask(sampleRequests(t, "http10.http")[0])
			if !old.has(" 200 ") || old.has("Transfer-Encoding") || string(s.read(old, 4)) != "RIFF" {
				t.Errorf("for HTTP/1.0 the header is\n%s", old.header)
			}
		})
	}
}

func TestHeadHasTheHeaderOfGetAndStartsNothing(t *testing.T) {
	for _, framing := range encode.Framings {
		s := onLoopback(t, encode.WAV, framing)
		head := s.ask(sampleRequests(t, "head.http")[0])
		describesStream := head.has("\ncontentFeatures.dlna.org: DLNA") && head.has("audio/wav")
		if got := s.FetchState(); got != (FetchState{Asked: true}) || head.Buffered() > 0 || !describesStream {
			t.Errorf("%s: the state is %+v after\n%s", framing, got, head.header)
		}
		for line := range strings.Lines(s.ask(plainGet).header) {
			name, _, _ := strings.Cut(line, ":")
			if !head.has(line) && name != "Date" && name != "Transfer-Encoding" && name != "Connection" {
				t.Errorf("%s: HEAD lacks %q", framing, line)
			}
		}
	}
}

func TestAReopenedStreamHasTheSameBytes(t *testing.T) {
	for _, codec := range builtInCodecs {
		t.Run(string(codec), func(t *testing.T) { checkReopening(t, codec) })
	}
}

// checkReopening acts as the renderers that read 128 kB, hang up, reconnect and expect the same bytes.
func checkReopening(t *testing.T, codec encode.Codec) {
	const opening = 128 << 10
	s := onLoopback(t, codec, encode.Close)
	requests := sampleRequests(t, "reopen.http")
	first := s.ask(requests[0])
	want := s.read(first, opening)
	first.conn.Close()
	if got := s.read(s.ask(requests[1]), opening+8<<10); !bytes.HasPrefix(got, want) {
		t.Error("the second connection gets other bytes")
	}
}

func TestARangeProbeDoesNotDisturbThePlayingConnection(t *testing.T) {
	s := onLoopback(t, encode.WAV, encode.Length)
	requests := sampleRequests(t, "ranges.http")
	playing := s.ask(requests[0])
	if !playing.has(" 200 ") || playing.has("Accept-Ranges") || string(s.read(playing, 44)[:4]) != "RIFF" {
		t.Fatalf("the header is\n%s", playing.header)
	}
	since := s.FetchState().Since
	first := s.Commit()
	if probe := s.ask(requests[1]); !probe.has(" 416 ") {
		t.Errorf("the probe gets\n%s", probe.header)
	}
	s.Send(first, []float32{0.5, -0.5})
	got := s.read(playing, int(first+1)*encode.FrameBytes)
	if !bytes.HasSuffix(got, []byte{0, 0x40, 0, 0xc0}) || s.FetchState().Since != since {
		t.Error("the playing connection has lost its place")
	}
}

func TestOnlyOpenStreamsAreServedAndOnlyRead(t *testing.T) {
	s := onLoopback(t, encode.WAV, encode.Close)
	if r := s.ask(strings.Replace(plainGet, "GET", "PUT", 1)); !r.has(" 405 ") {
		t.Errorf("PUT gets\n%s", r.header)
	}
	playing := s.ask(plainGet)
	s.Close()
	if _, err := io.Copy(io.Discard, playing); err != nil {
		t.Error(err)
	}
	deadline := time.Now().Add(time.Minute)
	for !s.ask(plainGet).has(" 404 ") {
		if time.Now().After(deadline) {
			t.Fatal("a closed stream is still served")
		}
		time.Sleep(10 * time.Millisecond)
	}
}

func TestAnEncoderThatCannotStartGivesAnErrorStatusAndALogLine(t *testing.T) {
	t.Setenv("PATH", t.TempDir()) // so that there is no ffmpeg
	var log strings.Builder
	streams := &Server{Log: slog.New(slog.NewTextHandler(&log, nil))}
	s := openStream(t, streams, encode.MP3, encode.Length)
	reply := httptest.NewRecorder()
	streams.ServeHTTP(reply, httptest.NewRequest(http.MethodGet, s.Path(), nil))
	if reply.Code != http.StatusInternalServerError {
		t.Errorf("the status is %d", reply.Code)
	}
	if !strings.Contains(log.String(), "level=WARN") || !strings.Contains(log.String(), "ffmpeg") {
		t.Errorf("the log is %q", &log)
	}
	if got := s.FetchState(); got != (FetchState{Asked: true, Fetched: true}) {
		t.Errorf("the state is %+v, want that of a fetch that has ended", got)
	}
}
