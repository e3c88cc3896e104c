package fetch

import (
	"bufio"
	"bytes"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/driftless/driftless/internal/testutil/fuzztest"
)

// FuzzICY puts any metadata among any audio, which must come out as it went in.
func FuzzICY(f *testing.F) {
	f.Add([]byte("some sound"), []byte("StreamTitle='It's \xe9\x1b';StreamUrl='';"), uint8(3))
	f.Fuzz(func(t *testing.T, sound, metadata []byte, gap uint8) {
		interval := int(gap) + 1
		sixteens := min((len(metadata)+15)/16, 255)
		block := append([]byte{byte(sixteens)}, make([]byte, 16*sixteens)...)
		copy(block[1:], metadata)
		sound = sound[:min(len(sound), 4*interval)]
		stream := bytes.Join(slices.Collect(slices.Chunk(sound, interval)), block)
		got, err := io.ReadAll(&icyReader{
			stream: iotest.HalfReader(bytes.NewReader(stream)), interval: interval, left: interval,
			onTitle: func(title string) { fuzztest.CheckPlain(t, title) },
		})
		if err != nil || !bytes.Equal(got, sound) {
			t.Errorf("got %q and %v", got, err)
		}
	})
}

// cannedConn can only be read.
type cannedConn struct {
	net.Conn
	reader io.Reader
}

func (c cannedConn) Read(p []byte) (int, error) { return c.reader.Read(p) }

func FuzzResponse(f *testing.F) {
	f.Add("ICY 200 OK\r\nicy-name: R\xe4dio\r\nicy-metaint: 4\r\n\r\n")
	f.Add("HTTP/1.1 206 x\r\nContent-Range: bytes 5-9/10\r\nContent-Length: 5\r\nETag: \"a\"\r\n\r\n")
	f.Add("HTTP/1.1 200 x\r\nAccept-Ranges: bytes\r\nContent-Encoding: \xc2\x9b\r\n\r\n")
	f.Fuzz(func(t *testing.T, text string) {
		conn := &lenientConn{Conn: cannedConn{reader: strings.NewReader(text)}}
		response, err := http.ReadResponse(bufio.NewReader(conn), nil)
		if err != nil {
			return
		}
		defer response.Body.Close()
		a, err := parseResponse(response)
		if err != nil {
			fuzztest.CheckPlain(t, err.Error())
			return
		}
		fuzztest.CheckPlain(t, a.icy.name)
		if a.offset < 0 || a.icy.interval < 0 || a.version.size >= 0 && a.offset > a.version.size ||
			a.icy.interval > 0 && a.ranges {
			t.Errorf("got %+v", a)
		}
	})
}

// FuzzURL only parses: nothing is dialled.
func FuzzURL(f *testing.F) {
	for _, seed := range []string{
		"http://u:p w@music.example:80/a b%zz?q=é#f", "//other.example/x", "../x",
		"HTTP://[2001:db8::1]/", "file:///x",
	} {
		f.Add(seed)
	}
	base := &url.URL{Scheme: "http", Host: "list.example", User: url.UserPassword("me", "\x00secret"), Path: "/a/b.m3u"}
	f.Fuzz(func(t *testing.T, reference string) {
		target, err := Resolve(base, reference)
		if err != nil {
			fuzztest.CheckPlain(t, err.Error())
			return
		}
		if target.User == base.User && target.Host != base.Host {
			t.Errorf("the password goes to %s", target.Host)
		}
		if strings.ContainsFunc(target.RequestURI(), func(r rune) bool { return r <= ' ' || r > '~' }) {
			t.Errorf("%q cannot be sent", target.RequestURI())
		}
		if again, err := Parse(target.String()); err != nil || again.Host != target.Host {
			t.Errorf("%s reads back as %s, %v", target, again, err)
		}
	})
}
