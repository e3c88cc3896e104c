package upnp

import (
	"context"
	"errors"
	"log/slog"
	"testing"

	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/upnp/internal/check"
	"github.com/driftless/driftless/internal/upnp/internal/upnptest"
)

const (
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

// lamp is a device on a server of its own. Its type is unique, as other tests share the loopback interface.
type lamp struct {
	server  *httpserver.Server
	stack   *Stack
	device  *Device
	service *Service
	calls   chan Call
}

func newStack(t testing.TB, log *slog.Logger) *Stack {
	t.Helper()
	stack, err := Mount(upnptest.NewServer(t), log)
	check.Must(t, err)
	t.Cleanup(stack.Close)
	return stack
}

func newLamp(t testing.TB) *lamp { return addLamp(newStack(t, nil)) }

func addLamp(stack *Stack) *lamp {
	l := &lamp{server: stack.server, stack: stack, calls: make(chan Call, 64)}
	actions := map[string]Action{"Echo": l.echo}
	l.service = NewService(lampType, "urn:driftless-test:serviceId:Lamp", []byte(lampSCPD), actions)
	l.service.Set(Args{"Label": "desk", "Level": "0"})
	udn := NewUDN()
	l.device = &Device{
		Type:     "urn:driftless-test:device:L" + udn[5:13] + ":2",
		UDN:      udn,
		Model:    "Lamp",
		Services: []*Service{l.service},
	}
	stack.Add(l.device)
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
	return "http://" + l.server.Addr().String() + l.device.path() + path
}

func (l *lamp) remote(t testing.TB) *RemoteService {
	t.Helper()
	remotes, err := Describe(t.Context(), l.url("description.xml"))
	check.Must(t, err)
	return remotes[0].Service(lampType)
}
