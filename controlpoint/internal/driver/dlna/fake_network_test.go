package dlna_test

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/ipv4"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp"
)

// device puts a fake on loopback, with SSDP, SOAP and GENA. As on a Sonos or a HEOS, the renderer is
// embedded in another root device.
type device struct {
	*fake
	t           *testing.T
	server      *httptest.Server
	udn         string
	description string

	// These are guarded by mu.
	callback  string
	described int // fetches of the description
}

func newDevice(t *testing.T, name string) *device {
	d := &device{fake: newFake(), t: t, udn: upnp.NewUDN()}
	d.client = &http.Client{Transport: &http.Transport{}}
	d.description = strings.NewReplacer("uuid:5a3b1e00-0000-4000-8000-000000000002", d.udn, ">Den<", ">"+name+"<").
		Replace(sample(t, "desc-embedded.xml"))
	d.server = httptest.NewUnstartedServer(d)
	t.Cleanup(d.unplug)
	return d
}

func (d *device) unplug() {
	d.server.CloseClientConnections()
	d.server.Close()
	d.close()
}

// The SSDP messages of testdata, in their order there.
const (
	byebye = iota
	alive
)

func (d *device) announce(kind int) {
	message := strings.Split(sample(d.t, "ssdp-byebye-alive.txt"), "\r\n###\r\n")[kind]
	message = strings.NewReplacer(
		"uuid:5a3b1e00-0000-4000-8000-000000000006", d.udn,
		"http://127.0.2.26:49152", d.server.URL,
	).Replace(message)
	conn, err := net.ListenPacket("udp4", "127.0.0.1:0")
	if err != nil {
		d.t.Fatal(err)
	}
	defer conn.Close()
	group := ipv4.NewPacketConn(conn)
	loopback := lan.Loopback().Links()[0].Interface
	if err := errors.Join(group.SetMulticastInterface(&loopback), group.SetMulticastTTL(0)); err != nil {
		d.t.Fatal(err)
	}
	ssdpGroup := &net.UDPAddr{IP: net.IPv4(239, 255, 255, 250), Port: 1900}
	if _, err := conn.WriteTo([]byte(message), ssdpGroup); err != nil {
		d.t.Fatal(err)
	}
}

func (d *device) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch {
	case r.Method == http.MethodGet:
		d.do(func() { d.described++ })
		fmt.Fprint(w, d.description)
	case !strings.HasPrefix(r.URL.Path, "/mr/"):
		d.t.Errorf("%s %s is not for the renderer", r.Method, r.URL)
	case r.Method == http.MethodPost:
		d.serveAction(w, r)
	default: // SUBSCRIBE or UNSUBSCRIBE
		d.do(func() {
			d.log = append(d.log, r.Method)
			d.callback = cmp.Or(strings.Trim(r.Header.Get("Callback"), "<>"), d.callback)
		})
		w.Header().Set("SID", d.udn)
	}
}

func (d *device) serveAction(w http.ResponseWriter, r *http.Request) {
	var envelope struct {
		Body struct {
			Action struct {
				XMLName   xml.Name
				Arguments []struct {
					XMLName xml.Name
					Value   string `xml:",chardata"`
				} `xml:",any"`
			} `xml:",any"`
		}
	}
	body, err := io.ReadAll(r.Body)
	if err != nil || xml.Unmarshal(body, &envelope) != nil {
		return // the source has hung up
	}
	action := envelope.Body.Action.XMLName
	var nameValues []string
	for _, argument := range envelope.Body.Action.Arguments {
		nameValues = append(nameValues, argument.XMLName.Local, argument.Value)
	}
	reply, err := d.Call(r.Context(), action.Local, nameValues...)
	if err != nil {
		hangUpAfter(w, err)
		return
	}
	fmt.Fprint(w, `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>`)
	fmt.Fprintf(w, `<u:%sResponse xmlns:u=%q>`, action.Local, action.Space)
	for name, value := range reply {
		fmt.Fprintf(w, "<%s>%s</%[1]s>", name, html.EscapeString(value))
	}
	fmt.Fprintf(w, "</u:%sResponse></s:Body></s:Envelope>", action.Local)
}

// hangUpAfter closes the connection, after writing failure to it if that is a rawReply.
func hangUpAfter(w http.ResponseWriter, failure error) {
	conn, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return // the source has hung up
	}
	defer conn.Close()
	raw, isRaw := errors.AsType[rawReply](failure)
	if isRaw && conn.SetDeadline(time.Now().Add(waitLimit)) == nil {
		fmt.Fprint(conn, regexp.MustCompile(`Content-Length: \d+`).ReplaceAllString(string(raw), "Connection: close"))
	}
}
