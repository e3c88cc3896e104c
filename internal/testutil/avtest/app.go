// Package avtest tests a UPnP MediaRenderer on loopback as a DLNA app would use it: by SOAP actions,
// GENA events, and media served over HTTP.
package avtest

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// Must returns value, and panics if err is not nil.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Eventually waits until a condition holds, and fails the test if it does not within 30 s.
func Eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(30 * time.Second)
	for !holds() {
		if time.Now().After(deadline) {
			t.Fatal("timed out waiting for " + what)
		}
		time.Sleep(30 * time.Millisecond)
	}
}

// App is a control point for one MediaRenderer. Its methods fail the test on any unexpected error.
type App struct {
	T      *testing.T
	Remote *upnp.Remote
	base   string
}

// NewApp fetches the description of one of our devices, which is served at a port on loopback.
func NewApp(t *testing.T, port int, udn string) *App {
	a := &App{T: t, base: fmt.Sprintf("http://127.0.0.1:%d/upnp/%s/", port, strings.TrimPrefix(udn, "uuid:"))}
	a.Remote = Must(upnp.Describe(t.Context(), a.URL("description.xml")))[0]
	return a
}

// URL returns the address of one of the device's paths, such as "AVTransport/control".
func (a *App) URL(path string) string { return a.base + path }

// Call performs an action that may fail. The arguments are pairs of name and value.
func (a *App) Call(service scpd.Service, action string, nameValues ...string) (upnp.Args, error) {
	return a.Remote.Service(string(service)).Call(a.T.Context(), action, nameValues...)
}

// Do performs an action that must succeed.
func (a *App) Do(service scpd.Service, action string, nameValues ...string) upnp.Args {
	a.T.Helper()
	reply, err := a.Call(service, action, nameValues...)
	if err != nil {
		a.T.Fatalf("%s%.200q: %v", action, nameValues, err)
	}
	return reply
}

// ExpectFault performs an action that must fail with a UPnP error code.
func (a *App) ExpectFault(code int, service scpd.Service, action string, nameValues ...string) {
	a.T.Helper()
	_, err := a.Call(service, action, nameValues...)
	if got, _ := upnp.FaultOf(err); got != code {
		a.T.Errorf("%s%.60q gives %v, not %d", action, nameValues, err, code)
	}
}

// Transport performs an AVTransport action on instance 0.
func (a *App) Transport(action string, nameValues ...string) upnp.Args {
	a.T.Helper()
	return a.Do(scpd.AVTransport, action, append([]string{"InstanceID", "0"}, nameValues...)...)
}

// Expect performs an AVTransport action that has no arguments, and checks the results that are in want.
func (a *App) Expect(action string, want upnp.Args) {
	a.T.Helper()
	got := a.Transport(action)
	for name, value := range want {
		if got[name] != value {
			a.T.Errorf("%s of %s is %.300q, not %.300q", name, action, got[name], value)
		}
	}
}

// Load sets the current URI.
func (a *App) Load(uri, metadata string) {
	a.T.Helper()
	a.Transport("SetAVTransportURI", "CurrentURI", uri, "CurrentURIMetaData", metadata)
}

// LoadNext sets the next URI.
func (a *App) LoadNext(uri string) {
	a.T.Helper()
	a.Transport("SetNextAVTransportURI", "NextURI", uri, "NextURIMetaData", "")
}

// Play sets the current URI, and starts it.
func (a *App) Play(uri string) {
	a.T.Helper()
	a.Load(uri, "")
	a.Transport("Play", "Speed", "1")
}

// State returns the TransportState.
func (a *App) State() string { return a.Transport("GetTransportInfo")["CurrentTransportState"] }

// AwaitState waits for a TransportState.
func (a *App) AwaitState(state string) {
	a.T.Helper()
	Eventually(a.T, state, func() bool { return a.State() == state })
}

// Position returns the time elapsed in the current track.
func (a *App) Position() time.Duration {
	a.T.Helper()
	text := a.Transport("GetPositionInfo")["RelTime"]
	elapsed, ok := scpd.ParseTime(text)
	if !ok {
		a.T.Fatalf("RelTime is %q", text)
	}
	return elapsed
}

// AwaitProgress waits until the position has advanced by length.
func (a *App) AwaitProgress(length time.Duration) {
	a.T.Helper()
	until := a.Position() + length
	Eventually(a.T, "the position to advance", func() bool { return a.Position() >= until })
}

// Volume returns the CurrentVolume.
func (a *App) Volume() string { return a.Do(scpd.RenderingControl, "GetVolume")["CurrentVolume"] }

// SetVolume sends level as it is written.
func (a *App) SetVolume(level string) {
	a.T.Helper()
	a.Do(scpd.RenderingControl, "SetVolume", "InstanceID", "0", "Channel", "Master", "DesiredVolume", level)
}

// SetMute sends muted as it is written.
func (a *App) SetMute(muted string) {
	a.T.Helper()
	a.Do(scpd.RenderingControl, "SetMute", "InstanceID", "0", "Channel", "Master", "DesiredMute", muted)
}

// Post sends a request from ReadMessages to a service, such as "AVTransport", and returns the reply's
// body. Only the request's address and length are changed.
func (a *App) Post(service, message string) string {
	a.T.Helper()
	head, body, _ := strings.Cut(message, "\r\n\r\n")
	request := Must(http.NewRequest(http.MethodPost, a.URL(service+"/control"), strings.NewReader(body)))
	for _, line := range strings.Split(head, "\r\n")[1:] {
		name, value, _ := strings.Cut(line, ": ")
		request.Header.Set(name, value)
	}
	return a.Exchange(request)
}

// Exchange sends a request that must get status 200, and returns the reply's body.
func (a *App) Exchange(request *http.Request) string {
	a.T.Helper()
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		a.T.Fatal(err)
	}
	defer response.Body.Close()
	reply := string(Must(io.ReadAll(response.Body)))
	if response.StatusCode != http.StatusOK {
		a.T.Fatalf("%s: %s", response.Status, reply)
	}
	return reply
}
