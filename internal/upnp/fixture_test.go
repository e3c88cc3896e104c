package upnp

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
)

const (
	patience = 5 * time.Second

	lampType = "urn:driftless-test:service:Lamp:2"
	lampSCPD = `<?xml version="1.0"?>
<scpd xmlns="urn:schemas-upnp-org:service-1-0"><specVersion><major>1</major><minor>0</minor></specVersion>
<actionList>
<action><name>Echo</name><argumentList>
<argument><name>Text</name><direction>in</direction><relatedStateVariable>Label</relatedStateVariable></argument>
<argument><name>Level</name><direction>in</direction><relatedStateVariable>Level</relatedStateVariable></argument>
<argument><name>SameText</name><direction>out</direction><relatedStateVariable>Label</relatedStateVariable></argument>
<argument><name>Caller</name><direction>out</direction><relatedStateVariable>Label</relatedStateVariable></argument>
</argumentList></action>
</actionList>
<serviceStateTable>
<stateVariable sendEvents="yes"><name>Label</name><dataType>string</dataType></stateVariable>
<stateVariable sendEvents="yes"><name>Level</name><dataType>ui4</dataType></stateVariable>
</serviceStateTable></scpd>`
)

// lamp is a device on a server of its own. Its type is unique, as other tests share the loopback.
type lamp struct {
	server  *Server
	device  *Device
	service *Service
	calls   chan Call
}

func newServer(t testing.TB) *Server {
	t.Helper()
	listener, err := net.Listen("tcp4", "127.0.0.1:0")
	must(t, err)
	server, err := Serve(listener, lan.Loopback(), "test/1", nil)
	must(t, err)
	t.Cleanup(server.Close)
	return server
}

func newLamp(t testing.TB) *lamp {
	t.Helper()
	l := &lamp{server: newServer(t), calls: make(chan Call, 64)}
	l.service = NewService(lampType, "urn:driftless-test:serviceId:Lamp", []byte(lampSCPD), map[string]Action{"Echo": l.echo})
	l.service.Set(Args{"Label": "desk", "Level": "0"})
	udn := NewUDN()
	l.device = &Device{Type: "urn:driftless-test:device:L" + udn[5:13] + ":2", UDN: udn, Model: "Lamp", Services: []*Service{l.service}}
	l.server.Add(l.device)
	return l
}

func (l *lamp) echo(ctx context.Context, call Call) (Args, error) {
	l.calls <- call
	switch call.Args["Text"] {
	case "fault":
		return nil, Errorf(714, "no <%s>", "such")
	case "error":
		return nil, errors.New("the bulb broke")
	case "hang":
		<-ctx.Done()
	}
	return Args{"Caller": call.From.String(), "SameText": call.Args["Text"], "Undeclared": "x"}, nil
}

func (l *lamp) url(path string) string {
	return "http://" + l.server.addr.String() + l.device.path() + path
}

func (l *lamp) remote(t testing.TB) *RemoteService {
	t.Helper()
	remotes, err := Describe(t.Context(), l.url("description.xml"))
	must(t, err)
	return remotes[0].Service(lampType)
}

// exchange sends request as it stands, and returns the status and the whole reply as it came.
func exchange(t testing.TB, server *Server, request string) (int, string) {
	t.Helper()
	conn, err := net.Dial("tcp", server.addr.String())
	must(t, err)
	defer conn.Close()
	must(t, conn.SetDeadline(time.Now().Add(patience)))
	_, err = io.WriteString(conn, request)
	must(t, err)
	var raw strings.Builder
	response, err := http.ReadResponse(bufio.NewReader(io.TeeReader(conn, &raw)), nil)
	must(t, err)
	defer response.Body.Close()
	_, _ = io.Copy(io.Discard, response.Body)
	return response.StatusCode, raw.String()
}

// inBackground runs work until the test ends, or until the function that it returns is called.
func inBackground(t testing.TB, work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		work(ctx)
	}()
	stop = func() { cancel(); <-done }
	t.Cleanup(stop)
	return stop
}

func next[T any](t testing.TB, from <-chan T) T {
	t.Helper()
	select {
	case value := <-from:
		return value
	case <-time.After(patience):
		t.Fatal("nothing came")
		panic("unreachable")
	}
}

func sample(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	must(t, err)
	return string(data)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from\n%s", part, text)
		}
	}
}
