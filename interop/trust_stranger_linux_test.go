//go:build e2e

package interop

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/text/xmltext"
	"github.com/driftless/driftless/scpd"
)

// stranger is a machine of the test's LAN that words its own requests.
type stranger struct {
	*sockets
	music string // the URL of a long probe
}

// target is a daemon that is playing the stranger's music.
type target struct {
	*machine
	daemon     *process
	heardIn    *room
	host, path string // of its MediaRenderer
}

// playingHouse has a source that plays to the study, and a speaker in the kitchen that plays by itself.
// Both get the music's URL with a query added, and the metadata.
func playingHouse(t *testing.T, query, metadata string) (*stranger, []*target) {
	l := newLAN(t)
	hub, kitchen, study := l.machine("hub"), l.room("kitchen", 80, ""), l.room("study", -60, "")
	targets := []*target{
		{machine: hub, daemon: hub.source(kitchen, study), heardIn: study},
		{machine: kitchen.machine, daemon: kitchen.speaker, heardIn: kitchen},
	}
	s := &stranger{sockets: l.machine("stranger").sockets()}
	s.probe("probe.wav", 44100, 2*time.Minute, tone)
	s.music = s.serveFiles() + "/probe.wav"
	for _, to := range targets {
		s.locate(to)
		s.mustCall(to, "SetAVTransportURI", "CurrentURI", s.music+query, "CurrentURIMetaData", metadata)
		s.mustCall(to, "Play")
		eventually(t, "the "+to.name+" to play", func() bool { return strings.Contains(s.mustCall(to, "GetTransportInfo"), ">PLAYING<") })
		began := now() // the kitchen has the group's tone before its own
		eventually(t, "the fade to be over", func() bool { return justNow() > began.Add(time.Second/4) })
		to.heardIn.sounds(tone, 1)
	}
	return s, targets
}

func ssdpSearch() []byte {
	return []byte("M-SEARCH * HTTP/1.1\r\nHOST: 239.255.255.250:1900\r\nMAN: \"ssdp:discover\"\r\nMX: 1\r\nST: " + scpd.MediaRenderer + "\r\n\r\n")
}

func (to *target) udpPort(port int) *net.UDPAddr {
	return &net.UDPAddr{IP: net.ParseIP(to.address), Port: port}
}

// receive gives nil if nothing comes for a moment.
func receive(conn *net.UDPConn) []byte {
	data := make([]byte, 2048)
	_ = conn.SetReadDeadline(time.Now().Add(100 * time.Millisecond))
	n, err := conn.Read(data)
	if err != nil {
		return nil
	}
	return data[:n]
}

func (s *stranger) locate(to *target) {
	conn := s.udp(s.address)
	eventually(s.t, "the "+to.name+" to answer a search", func() bool {
		_, _ = conn.WriteToUDP(ssdpSearch(), to.udpPort(1900))
		reply, err := http.ReadResponse(bufio.NewReader(strings.NewReader(string(receive(conn)))), nil)
		if err != nil {
			return false
		}
		defer reply.Body.Close()
		location, err := url.Parse(reply.Header.Get("Location"))
		s.check(err)
		to.host, to.path = location.Host, strings.TrimSuffix(location.Path, "description.xml")
		return true
	})
}

// head words a request up to its body.
func (to *target) head(method, path string, header ...string) string {
	return method + " " + path + " HTTP/1.1\r\n" + strings.Join(append([]string{"Host: " + to.host}, header...), "\r\n") + "\r\n\r\n"
}

func (to *target) controlPath() string { return to.path + transport + "/control" }

func (to *target) post(path, body string) string {
	return to.head("POST", path, fmt.Sprint("Content-Length: ", len(body))) + body
}

func (to *target) subscription(callback string) string {
	return to.head("SUBSCRIBE", to.path+transport+"/event", "NT: upnp:event", "CALLBACK: <"+callback+">")
}

func soap(action, content string) string {
	return `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><u:` + action + ` xmlns:u="` +
		string(scpd.AVTransport) + `">` + content + "</u:" + action + "></s:Body></s:Envelope>"
}

// exchange sends a request from one of the stranger's addresses. The status is 0 if there is no reply.
func (s *stranger) exchange(from string, to *target, request string) (status int, body string) {
	conn, err := s.dial(from, to.host)
	if err != nil {
		return 0, err.Error()
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(patience))
	go func() { _, _ = io.WriteString(conn, request) }() // a refusal may come before the end
	reply, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return 0, err.Error()
	}
	defer reply.Body.Close()
	text, _ := io.ReadAll(reply.Body)
	return reply.StatusCode, string(text)
}

func (s *stranger) expect(t *testing.T, want int, to *target, request string) {
	t.Helper()
	if status, body := s.exchange(s.address, to, request); status != want {
		t.Errorf("the %s answers %d (%.200q), not %d, to %.300q", to.name, status, body, want, request)
	}
}

// call gives the reply to an action of AVTransport. args are names and values in turn.
func (s *stranger) call(to *target, action string, args ...string) (status int, body string) {
	var content strings.Builder
	for i := 0; i < len(args); i += 2 {
		fmt.Fprintf(&content, "<%s>%s</%[1]s>", args[i], strings.ReplaceAll(xmltext.Escape(args[i+1]), "&quot;", `"`))
	}
	return s.exchange(s.address, to, to.post(to.controlPath(), soap(action, content.String())))
}

func (s *stranger) mustCall(to *target, action string, args ...string) string {
	s.t.Helper()
	status, body := s.call(to, action, args...)
	if status != http.StatusOK {
		s.t.Fatalf("the %s answers %s with %d: %s", to.name, action, status, body)
	}
	return body
}

// listenTo returns a check that the targets' music has gone on unbroken since this call.
func listenTo(t *testing.T, targets []*target) (check func()) {
	from := now()
	return func() {
		t.Helper()
		until := now()
		eventually(t, "the music so far to be heard", func() bool { return justNow() > until })
		for _, to := range targets {
			if err := to.heardIn.heard().CheckTone(from, until, tone); err != nil {
				t.Errorf("the music of the %s: %v", to.name, err)
			}
		}
	}
}
