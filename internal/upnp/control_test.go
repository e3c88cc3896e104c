package upnp

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/upnp/internal/check"
	"github.com/driftless/driftless/internal/upnp/internal/upnptest"
	"github.com/driftless/driftless/internal/upnp/soap"
)

// post returns a request to the lamp's control URL.
func (l *lamp) post(body string) string {
	const request = "POST %sLamp/control HTTP/1.0\r\nContent-Length: %d\r\n\r\n%s"
	return fmt.Sprintf(request, l.device.path(), len(body), body)
}

func echoRequest(arguments string) string {
	return soap.Envelope(`<u:Echo xmlns:u="urn:driftless-test:service:Lamp:1">` + arguments + "</u:Echo>")
}

// chunked returns the end of a request's header, and then body as one chunk.
func chunked(body string) string {
	return fmt.Sprintf("Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n", len(body), body)
}

func TestRequestsAreReadLeniently(t *testing.T) {
	l := newLamp(t)
	for name, c := range map[string]struct {
		body string
		want Args
	}{
		"prefixes and types": {
			`<SOAP-ENV:Envelope xmlns:SOAP-ENV="x"><SOAP-ENV:Header><Body/></SOAP-ENV:Header>` +
				`<SOAP-ENV:Body><m:Echo><m:Text dt:dt="string">a</m:Text></m:Echo></SOAP-ENV:Body></SOAP-ENV:Envelope>`,
			Args{"Text": "a"},
		},
		"order, case and extras": {
			soap.Envelope("<echo><LEVEL> 2\n</LEVEL><More/><text> a </text></echo>"),
			Args{"Level": "2", "Text": " a "},
		},
		"cut after the action": {
			strings.TrimSuffix(echoRequest("<Text>é</Text>"), "dy></s:Envelope>\n"),
			Args{"Text": "é"},
		},
		"no arguments":   {echoRequest(""), Args{}},
		"bare ampersand": {echoRequest("<Text>?a=1&b=2</Text>"), Args{"Text": "?a=1&b=2"}},
		"escaped once": {
			echoRequest("<Text>&lt;t&gt;&amp;amp;</Text>"),
			Args{"Text": "<t>&amp;"},
		},
		"escaped in part": {
			echoRequest("<Text>&lt;t&gt;<i>a</i></Text>"),
			Args{"Text": "<t><i>a</i>"},
		},
		"markup": {
			echoRequest(`<Text> <D a="b"><dc:t>&amp;</dc:t></D> </Text>`),
			Args{"Text": `<D a="b"><dc:t>&amp;</dc:t></D>`},
		},
		"CDATA": {
			echoRequest("<Text>\n<![CDATA[<D>&amp;</D>]]>\n</Text>"),
			Args{"Text": "<D>&amp;</D>"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			status, _ := upnptest.Exchange(t, l.server, l.post(c.body))
			check.Equal(t, "status", status, 200)
			if got := check.Next(t, l.calls).Args; !maps.Equal(got, c.want) {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestTheReplyToAChunkedRequest(t *testing.T) {
	l := newLamp(t)
	long := strings.Repeat("x", 2*httpserver.LargeMessageBytes)
	start := "POST " + l.device.path() + "Lamp/control HTTP/1.1\r\nHost: localhost\r\nSOAPACTION: wrong#Other\r\n"
	_, got := upnptest.Exchange(t, l.server, start+chunked(echoRequest(`<Text>"`+long+"</Text>")))
	check.Contains(t, strings.Replace(got, long, "", 1),
		"200 OK", "\r\nContent-Length: ", "\r\nEXT: \r\n", "\r\nSERVER: ", " UPnP/1.0 test/1\r\n",
		`<u:EchoResponse xmlns:u="urn:driftless-test:service:Lamp:1">`+
			"<SameText>&quot;</SameText><Caller>127.0.0.1</Caller></u:EchoResponse>")
}

func TestBadRequests(t *testing.T) {
	l := newLamp(t)
	start := "POST " + l.device.path() + "Lamp/control HTTP/1.1\r\nHost: localhost\r\n"
	cutShort, _, _ := strings.Cut(echoRequest("<Text>a</Text><Level>10</Level>"), "0</Level>")
	const tooLarge = httpserver.MaxMessageBytes + 1
	for name, c := range map[string]struct {
		request string
		status  int
	}{
		"no XML":            {l.post("hello"), 400},
		"no action":         {l.post(soap.Envelope("")), 400},
		"cut in the action": {l.post(cutShort), 400},
		"doctype":           {l.post("<!DOCTYPE a>" + echoRequest("")), 400},
		"large, declared":   {start + fmt.Sprintf("Content-Length: %d\r\n\r\n", tooLarge), 413},
		"large, chunked":    {start + chunked(strings.Repeat(" ", tooLarge)), 413},
		"large header":      {start + "X: " + strings.Repeat("x", 2*httpserver.MaxHeaderBytes) + "\r\n\r\n", 431},
	} {
		status, _ := upnptest.Exchange(t, l.server, c.request)
		check.Equal(t, name, status, c.status)
	}
	check.Equal(t, "calls", len(l.calls), 0)
}

func TestFaultsCrossTheNetwork(t *testing.T) {
	service := newLamp(t).remote(t)
	for _, c := range []struct{ action, text, want string }{
		{"Echo", "fault", "714 no <such>"},
		{"Echo", "error", "501 the bulb broke"},
		{"Dim", "", "401 Invalid Action"},
	} {
		_, err := service.Call(t.Context(), c.action, "Text", c.text)
		code, description := FaultOf(err)
		check.Equal(t, "fault", fmt.Sprint(code, " ", description), c.want)
	}
}

// logLines is a log's output, a line at a time.
type logLines chan string

func (l logLines) Write(line []byte) (int, error) {
	l <- string(line)
	return len(line), nil
}

func TestAFailedActionIsLoggedWithItsCallerAndItsCause(t *testing.T) {
	lines := make(logLines, 64)
	l := addLamp(newStack(t, slog.New(slog.NewTextHandler(lines, &slog.HandlerOptions{Level: slog.LevelDebug}))))
	upnptest.Exchange(t, l.server, l.post(echoRequest("<Text>fault</Text>")))
	line := check.Next(t, lines)
	for !strings.Contains(line, "action failed") { // SSDP logs the socket options that this system lacks
		line = check.Next(t, lines)
	}
	check.Contains(t, line, "device=Lamp", "service=Lamp", "action=Echo", "from=127.0.0.1", `error="714 no <such>"`)
}

func TestHandlersMustMatchTheSCPD(t *testing.T) {
	nothing := func(context.Context, Call) (Args, error) { return nil, nil }
	for name, actions := range map[string]map[string]Action{
		"missing": {},
		"extra":   {"Echo": nothing, "Dim": nothing},
	} {
		t.Run(name, func(t *testing.T) {
			defer func() { check.Equal(t, "panicked", recover() != nil, true) }()
			NewService(lampType, "id", []byte(lampSCPD), actions)
		})
	}
}
