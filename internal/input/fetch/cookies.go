package fetch

import (
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"path"
	"strings"
	"sync"
)

// The limits that RFC 6265, 6.1 suggests for one domain.
const (
	maxCookies    = 50
	maxCookieSize = 4096
)

// boundedJar ignores new cookies once it is full, as an HLS stream makes requests with one jar for as long as it plays.
type boundedJar struct {
	http.CookieJar
	mu    sync.Mutex
	known map[cookieID]bool
}

type cookieID struct{ host, domain, path, name string }

func newBoundedJar() *boundedJar {
	jar, _ := cookiejar.New(nil) // it never fails
	return &boundedJar{CookieJar: jar, known: map[cookieID]bool{}}
}

func (j *boundedJar) SetCookies(from *url.URL, cookies []*http.Cookie) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, cookie := range cookies {
		id := cookieID{from.Host, cookie.Domain, cookie.Path, cookie.Name}
		if !strings.HasPrefix(id.path, "/") { // it then applies to the URL's folder
			id.path = path.Dir(from.Path)
		}
		if len(cookie.Raw) <= maxCookieSize && (j.known[id] || len(j.known) < maxCookies) {
			j.known[id] = true
			j.CookieJar.SetCookies(from, []*http.Cookie{cookie})
		}
	}
}
