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
	"github.com/driftless/driftless/interop/internal/testbed"
	"github.com/driftless/driftless/scpd"
)

// rawClient is a machine on the test's LAN that writes its own HTTP, SOAP and SSDP requests.
type rawClient struct {
	*testbed.Sockets
	music string // the URL of a long probe
}

// target is a daemon under test, which plays the rawClient's music.
type target struct {
	*testbed.Machine
	daemon     *testbed.Process
	heardIn    *testbed.Room
	host, path string // of its MediaRenderer
}

// startPlayingTargets starts a source that plays to the study, and a speaker in the kitchen that plays by itself.
// Both get the music's URL with query added, and the metadata.
func startPlayingTargets(t *testing.T, query, metadata string) (*rawClient, []*target) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	targets := []*target{
		{Machine: hub, daemon: hub.StartSource(kitchen, study), heardIn: study},
		{Machine: kitchen.Machine, daemon: kitchen.Speaker, heardIn: kitchen},
	}
	s := &rawClient{Sockets: l.Machine("stranger").Sockets()}
	s.WriteProbe("probe.wav", 44100, 2*time.Minute, tone)
	s.music = s.ServeFiles() + "/probe.wav"
	for _, to := range targets {
		s.locate(to)
		s.mustCall(to, "SetAVTransportURI", "CurrentURI", s.music+query, "CurrentURIMetaData", metadata)
		s.mustCall(to, "Play")
		testbed.Eventually(t, "the "+to.Name+" to play", func() bool {
			return strings.Contains(s.mustCall(to, "GetTransportInfo"), ">PLAYING<")
		})
		// The kitchen plays the group's tone before its own, so wait for the fade between them.
		testbed.AwaitRecorded(testbed.Now().Add(time.Second / 4))
		to.heardIn.AwaitTone(tone, 1)
	}
	return s, targets
}

func ssdpSearch() []byte {
	return []byte("M-SEARCH * HTTP/1.1\r\nHOST: 239.255.255.250:1900\r\nMAN: \"ssdp:discover\"\r\nMX: 1\r\nST: " +
		scpd.MediaRenderer + "\r\n\r\n")
}

func (to *target) udpPort(port int) *net.UDPAddr {
	return &net.UDPAddr{IP: net.ParseIP(to.Address), Port: port}
}

// receive returns the next datagram, or nil if none comes within 100 ms.
func receive(conn *net.UDPConn) []byte {
	data := make([]byte, 2048)
	_ = conn.SetReadDeadline(time.Now().Add(100 * time.Millisecond)) // if this fails, so does the read
	n, err := conn.Read(data)
	if err != nil {
		return nil
	}
	return data[:n]
}

// locate finds the host and path of a target's MediaRenderer by a unicast SSDP search.
func (s *rawClient) locate(to *target) {
	conn := s.ListenUDP(s.Address)
	testbed.Eventually(s.T, "the "+to.Name+" to answer a search", func() bool {
		_, err := conn.WriteToUDP(ssdpSearch(), to.udpPort(1900))
		s.Check(err)
		reply, err := http.ReadResponse(bufio.NewReader(strings.NewReader(string(receive(conn)))), nil)
		if err != nil {
			return false
		}
		defer reply.Body.Close()
		location, err := url.Parse(reply.Header.Get("Location"))
		s.Check(err)
		to.host = location.Host
		to.path = strings.TrimSuffix(location.Path, "description.xml")
		return true
	})
}

// head returns a request's start line and headers.
func (to *target) head(method, path string, header ...string) string {
	return method + " " + path + " HTTP/1.1\r\n" +
		strings.Join(append([]string{"Host: " + to.host}, header...), "\r\n") + "\r\n\r\n"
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

// exchange sends a request from one of the client's addresses. The status is 0 if there is no reply.
func (s *rawClient) exchange(from string, to *target, request string) (status int, body string) {
	conn, err := s.Dial(from, to.host)
	if err != nil {
		return 0, err.Error()
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(testbed.Timeout)) // if this fails, so does the read
	go func() { _, _ = io.WriteString(conn, request) }()  // a refusal may come before the end
	reply, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return 0, err.Error()
	}
	defer reply.Body.Close()
	text, _ := io.ReadAll(reply.Body) // a refusal may be cut short
	return reply.StatusCode, string(text)
}

func (s *rawClient) expect(t *testing.T, want int, to *target, request string) {
	t.Helper()
	if status, body := s.exchange(s.Address, to, request); status != want {
		t.Errorf("the %s answers %d (%.200q), not %d, to %.300q", to.Name, status, body, want, request)
	}
}

// call sends an AVTransport action, and returns the reply. args alternate names and values.
func (s *rawClient) call(to *target, action string, args ...string) (status int, body string) {
	var content strings.Builder
	for i := 0; i < len(args); i += 2 {
		fmt.Fprintf(&content, "<%s>%s</%[1]s>", args[i], strings.ReplaceAll(xmltext.Escape(args[i+1]), "&quot;", `"`))
	}
	return s.exchange(s.Address, to, to.post(to.controlPath(), soap(action, content.String())))
}

func (s *rawClient) mustCall(to *target, action string, args ...string) string {
	s.T.Helper()
	status, body := s.call(to, action, args...)
	if status != http.StatusOK {
		s.T.Fatalf("the %s answers %s with %d: %s", to.Name, action, status, body)
	}
	return body
}

// listenTo returns a check that the targets' music has gone on unbroken since this call.
func listenTo(t *testing.T, targets []*target) (check func()) {
	from := testbed.Now()
	return func() {
		t.Helper()
		until := testbed.Now()
		testbed.AwaitRecorded(until)
		for _, to := range targets {
			if err := to.heardIn.Recording().CheckTone(from, until, tone); err != nil {
				t.Errorf("the music of the %s: %v", to.Name, err)
			}
		}
	}
}
