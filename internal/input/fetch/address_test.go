package fetch

import (
	"net/http"
	"strings"
	"testing"
)

// These URLs are only checked, never dialled.
func TestCheck(t *testing.T) {
	for url, want := range map[string]string{
		"file:///song.wav": "only http", "": "only http", "http:///a": "no host", "http://a:b/": "not a valid URL",
		"http://127.0.0.1:80/a": "loopback", "HTTP://LocalHost./": "loopback", "http://me@[::1]/": "loopback",
		"http://[fe80::1%25eth0]/": "link-local",
	} {
		checkError(t, Check(url, RemoteOnly), want)
	}
	for url, scope := range map[string]Scope{
		"http://localhost/a": Anywhere, "https://radio.example/100% é": RemoteOnly, " http://192.0.2.1/\n": RemoteOnly,
	} {
		if err := Check(url, scope); err != nil {
			t.Errorf("%q: %v", url, err)
		}
	}
}

func TestURLsAreSentAsGivenOrRepaired(t *testing.T) {
	s := serve(t, func(w http.ResponseWriter, r *http.Request) { _, _ = w.Write([]byte(r.RequestURI)) })
	for _, exact := range []string{
		"/mp3?filepath=%2Fcache%2F1001.mp3.uc%21&decode=true",
		"/a%2fb/../%41(1)!'*;x=[1]//c?", "/?a=b+c|d",
	} {
		checkReadsAll(t, mustOpen(t, s.URL+exact, testTimeouts).Body, []byte(exact))
	}
	for given, want := range map[string]string{
		"/a b.mp3?c d": "/a%20b.mp3?c%20d", "/é\xff?é": "/%C3%A9%FF?%C3%A9",
		"/100%.mp3?%z#%": "/100%25.mp3?%25z", "/a%2Fb c|": "/a%2Fb%20c%7C",
	} {
		checkReadsAll(t, mustOpen(t, s.URL+given, testTimeouts).Body, []byte(want))
	}
}

func TestPasswordsStayWithTheirServer(t *testing.T) {
	echo := func(w http.ResponseWriter, r *http.Request) {
		user, password, _ := r.BasicAuth()
		_, _ = w.Write([]byte(user + ":" + password))
	}
	other := serve(t, echo)
	for want, s := range map[string]*server{
		"me:p@ss 1%é": serve(t, redirect("/there"), echo),
		":":           serve(t, redirect(other.URL)),
	} {
		checkReadsAll(t, mustOpen(t, strings.Replace(s.URL, "//", "//me:p@ss 1%é@", 1), testTimeouts).Body,
			[]byte(want))
	}
}
