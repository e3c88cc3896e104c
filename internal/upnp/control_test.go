package upnp

import (
	"context"
	"fmt"
	"maps"
	"strings"
	"testing"
)

func (l *lamp) post(body string) string {
	return fmt.Sprintf("POST %sLamp/control HTTP/1.0\r\nContent-Length: %d\r\n\r\n%s", l.device.path(), len(body), body)
}

func echoRequest(arguments string) string {
	return envelope(`<u:Echo xmlns:u="urn:driftless-test:service:Lamp:1">` + arguments + "</u:Echo>")
}

func TestRequestsWhoseMeaningIsClear(t *testing.T) {
	l := newLamp(t)
	for name, c := range map[string]struct {
		body string
		want Args
	}{
		"prefixes and types": {
			`<SOAP-ENV:Envelope xmlns:SOAP-ENV="x"><SOAP-ENV:Header><Body/></SOAP-ENV:Header><SOAP-ENV:Body><m:Echo><m:Text dt:dt="string">a</m:Text></m:Echo></SOAP-ENV:Body></SOAP-ENV:Envelope>`,
			Args{"Text": "a"},
		},
		"order, case and extras": {envelope("<echo><LEVEL> 2\n</LEVEL><More/><text> a </text></echo>"), Args{"Level": "2", "Text": " a "}},
		"cut after the action":   {strings.TrimSuffix(echoRequest("<Text>é</Text>"), "dy></s:Envelope>\n"), Args{"Text": "é"}},
		"no arguments":           {echoRequest(""), Args{}},
		"bare ampersand":         {echoRequest("<Text>?a=1&b=2</Text>"), Args{"Text": "?a=1&b=2"}},
		"escaped once":           {echoRequest("<Text>&lt;t&gt;&amp;amp;</Text>"), Args{"Text": "<t>&amp;"}},
		"escaped in part":        {echoRequest("<Text>&lt;t&gt;<i>a</i></Text>"), Args{"Text": "<t><i>a</i>"}},
		"markup":                 {echoRequest(`<Text> <D a="b"><dc:t>&amp;</dc:t></D> </Text>`), Args{"Text": `<D a="b"><dc:t>&amp;</dc:t></D>`}},
		"CDATA":                  {echoRequest("<Text>\n<![CDATA[<D>&amp;</D>]]>\n</Text>"), Args{"Text": "<D>&amp;</D>"}},
	} {
		t.Run(name, func(t *testing.T) {
			status, _ := exchange(t, l.server, l.post(c.body))
			equal(t, "status", status, 200)
			if got := next(t, l.calls).Args; !maps.Equal(got, c.want) {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestTheReplyToAChunkedRequest(t *testing.T) {
	l := newLamp(t)
	long := strings.Repeat("x", 2*largeMessageBytes)
	body := echoRequest(`<Text>"` + long + "</Text>")
	_, got := exchange(t, l.server, fmt.Sprintf(
		"POST %sLamp/control HTTP/1.1\r\nHost: localhost\r\nSOAPACTION: wrong#Other\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n",
		l.device.path(), len(body), body))
	contains(t, strings.Replace(got, long, "", 1), "200 OK", "\r\nContent-Length: ", "\r\nEXT: \r\n", "\r\nSERVER: ", " UPnP/1.0 test/1\r\n",
		`<u:EchoResponse xmlns:u="urn:driftless-test:service:Lamp:1"><SameText>&quot;</SameText><Caller>127.0.0.1</Caller></u:EchoResponse>`)
}

func TestBadRequests(t *testing.T) {
	l := newLamp(t)
	start := "POST " + l.device.path() + "Lamp/control HTTP/1.1\r\nHost: localhost\r\n"
	for name, c := range map[string]struct {
		request string
		status  int
	}{
		"no XML":            {l.post("hello"), 400},
		"no action":         {l.post(envelope("")), 400},
		"cut in the action": {l.post(strings.Split(echoRequest("<Text>a</Text><Level>10</Level>"), "0</Level>")[0]), 400},
		"doctype":           {l.post("<!DOCTYPE a>" + echoRequest("")), 400},
		"declared":          {start + fmt.Sprintf("Content-Length: %d\r\n\r\n", maxMessageBytes+1), 413},
		"undeclared":        {start + fmt.Sprintf("Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n", maxMessageBytes+1, strings.Repeat(" ", maxMessageBytes+1)), 413},
		"header":            {start + "X: " + strings.Repeat("x", 2*maxHeaderBytes) + "\r\n\r\n", 431},
	} {
		status, _ := exchange(t, l.server, c.request)
		equal(t, name, status, c.status)
	}
	equal(t, "calls", len(l.calls), 0)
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
		equal(t, "fault", fmt.Sprint(code, " ", description), c.want)
	}
}

func TestAFaultsDescriptionIsShort(t *testing.T) {
	contains(t, faultBody(Errorf(716, "%s", strings.Repeat("é", 300))), ">"+strings.Repeat("é", 255)+"<")
}

func TestHandlersMustMatchTheSCPD(t *testing.T) {
	nothing := func(context.Context, Call) (Args, error) { return nil, nil }
	for name, actions := range map[string]map[string]Action{"missing": {}, "extra": {"Echo": nothing, "Dim": nothing}} {
		t.Run(name, func(t *testing.T) {
			defer func() { equal(t, "panicked", recover() != nil, true) }()
			NewService(lampType, "id", []byte(lampSCPD), actions)
		})
	}
}
