package fetch

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"
)

func TestSloppyHeaders(t *testing.T) {
	const chunks = "5\r\nsound\r\n0\r\n\r\n"
	for _, response := range []string{
		"HTTP/1.0 200 OK\n\nsound",
		"\r\nhttp/1.1  200\r\n\r\nsound",
		"HTTP/2 200\r\n\r\nsound",
		"ICY 200 OK\r\nicy-notice1:<BR>This stream requires a player<BR>\r\n\r\nsound",
		"HTTP/1.1 103 Early Hints\r\nLink: x\r\n\r\nHTTP/1.1 203 OK\r\n\r\nsound",
		"HTTP/1.1 200 OK\r\n folded first\r\nno colon\r\nbad name: 1\r\nn\xe4me: 2\r\n" +
			": 3\r\nX: a\x00b\x7f\r\n\r\nsound",
		"HTTP/1.1 200 OK\r\nContent-Length : 5\r\nContent-Length: 7\r\n\r\nsound and more",
		"HTTP/1.1 200 OK\r\nContent-Length: 5, 5\r\n\r\nsound and more",
		"HTTP/1.1 200 OK\r\nContent-Length: -1\r\nContent-Length:\r\n\r\nsound",
		"HTTP/1.1 200 OK\r\nContent-Length: 99999999999999999999\r\n\r\nsound",
		"HTTP/1.1 200 OK\r\nTransfer-Encoding: identity\r\nContent-Encoding: UTF-8\r\n\r\nsound",
		"HTTP/1.1 200 OK\r\nTransfer-Encoding: Chunked\r\nTransfer-Encoding: chunked\r\n" +
			"Content-Length: 2\r\n\r\n" + chunks,
		"HTTP/1.0 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n" + chunks,
		"HTTP/1.1 206 Partial Content\r\nContent-Length: 5\r\n\r\nsound",
		"HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\n\r\nsound",
	} {
		resource, err := newClient(testTimeouts).open(t.Context(), serve(t, raw(response)).URL, Anywhere)
		if err != nil {
			t.Errorf("%q: %v", response, err)
			continue
		}
		if got, err := io.ReadAll(resource.Body); string(got) != "sound" || err != nil {
			t.Errorf("%q gave %q and %v", response, got, err)
		}
		resource.Body.Close()
	}
	for response, want := range map[string]string{
		"SSH-2.0-OpenSSH\r\n": "not HTTP",
		"HTTP/1.1 200 OK\r\n" + strings.Repeat("A", maxHeaderSize): "too long",
	} {
		_, err := Open(t.Context(), serve(t, raw(response)).URL, Anywhere)
		checkError(t, err, want)
	}
}

func TestCompressedBodies(t *testing.T) {
	plain := content[:80_000]
	for _, c := range []struct {
		coding   string
		compress func(io.Writer) io.WriteCloser
	}{
		{"gzip", func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) }},
		{"X-Gzip", func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) }},
		{"deflate", func(w io.Writer) io.WriteCloser { return zlib.NewWriter(w) }},
		{"deflate", func(w io.Writer) io.WriteCloser { bare, _ := flate.NewWriter(w, flate.BestSpeed); return bare }},
	} {
		var compressed bytes.Buffer
		writer := c.compress(&compressed)
		_, _ = writer.Write(plain)
		writer.Close()
		handler := func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Encoding", c.coding)
			w.Header().Set("Accept-Ranges", "bytes")
			withoutRanges(compressed.Bytes())(w, r)
		}
		resource := mustOpen(t, serve(t, after(70_001, handler, hangUp), handler).URL, testTimeouts)
		if _, seeks := resource.Body.(io.Seeker); seeks || resource.OpenEnded {
			t.Errorf("%s: seeks is %v, and OpenEnded %v", c.coding, seeks, resource.OpenEnded)
		}
		checkReadsAll(t, resource.Body, plain)
	}
}

func TestCookiesGoWithRedirectsAndLaterRequests(t *testing.T) {
	guarded := func(handler http.HandlerFunc) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			if r.Header.Get("Cookie") != "pass=1" {
				w.WriteHeader(http.StatusForbidden)
				return
			}
			handler(w, r)
		}
	}
	logIn := func(w http.ResponseWriter, r *http.Request) {
		w.Header().Add("Set-Cookie", "pass=1; Path=/")
		w.Header().Add("Set-Cookie", "other=2; Domain=other.example")
		redirect("/there")(w, r)
	}
	s := serve(t, logIn, guarded(after(70_001, withRanges("a"), hangUp)), guarded(withRanges("a")))
	checkReadsAll(t, mustOpen(t, s.URL, testTimeouts).Body, content)
}

// The values are those of the examples in RFC 7616, 3.9.1.
func TestDigestAuthorization(t *testing.T) {
	target := &url.URL{User: url.UserPassword("Mufasa", "Circle of Life"), Path: "/dir/index.html"}
	for algorithm, want := range map[string]string{
		"MD5":     "8ca523f5e9506fed4657c9700eebdbec",
		"SHA-256": "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1",
	} {
		challenges := []string{`Basic realm="a"`, `Digest algorithm=other`, `Digest realm="http-auth@example.org", ` +
			`qop="auth, auth-int", algorithm=` + algorithm + `, nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v"`}
		got := digestAuthorization(challenges, target, "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ")
		if !strings.Contains(got, `response="`+want+`"`) {
			t.Errorf("got %s", got)
		}
	}

	demand := raw("HTTP/1.1 401 No\r\nWWW-Authenticate: Digest realm=\"r\", nonce=\"n\"\r\n\r\n")
	echo := func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, r.Header.Get("Authorization")[:20])
	}
	withUser := func(s *server) string { return strings.Replace(s.URL, "//", "//me:secret@", 1) }
	checkReadsAll(t, mustOpen(t, withUser(serve(t, demand, echo)), testTimeouts).Body, []byte(`Digest username="me"`))
	_, err := Open(t.Context(), withUser(serve(t, demand)), Anywhere)
	checkError(t, err, "401")
}

func TestALateServerIsWaitedFor(t *testing.T) {
	short := testTimeouts
	short.header = 10 * time.Millisecond
	short.stall = 10 * time.Millisecond
	short.longStall = 10 * time.Millisecond
	sound := content[:1000]
	for name, early := range map[string]int{"the header": -1, "the body": 0, "all but the audio's header": 44} {
		for _, length := range []string{"1000", ""} {
			s := serve(t, func(w http.ResponseWriter, _ *http.Request) {
				if length != "" {
					w.Header().Set("Content-Length", length)
				}
				if early >= 0 {
					_, _ = w.Write(sound[:early])
					w.(http.Flusher).Flush()
				}
				time.Sleep(60 * time.Millisecond)
				_, _ = w.Write(sound[max(early, 0):])
			})
			got, err := io.ReadAll(mustOpen(t, s.URL, short).Body)
			if !bytes.Equal(got, sound) || s.requests.Load() != 1 {
				t.Errorf("%s was late, with the length %q: %v after %d requests", name, length, err, s.requests.Load())
			}
		}
	}
}
