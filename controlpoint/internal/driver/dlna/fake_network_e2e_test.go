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

// device is the fake on loopback: the embedded renderer of a description, with SSDP, SOAP and GENA.
type device struct {
	*fake
	t           *testing.T
	server      *httptest.Server
	udn         string
	description string
	callback    string // guarded by mu, as is events
	events      int
}

func newDevice(t *testing.T, name string) *device {
	d := &device{fake: newFake(), t: t, udn: upnp.NewUDN()}
	d.client = &http.Client{Transport: &http.Transport{}}
	d.description = strings.NewReplacer("uuid:5a3b1e00-0000-4000-8000-000000000002", d.udn, ">Den<", ">"+name+"<").
		Replace(sample(t, "01-desc-embedded.xml"))
	d.server = httptest.NewUnstartedServer(d)
	t.Cleanup(d.unplug)
	return d
}

func (d *device) unplug() {
	d.server.CloseClientConnections()
	d.server.Close()
	d.close()
}

const (
	byebye = iota
	alive
)

func (d *device) announce(kind int) {
	message := strings.Split(sample(d.t, "21-ssdp-byebye-alive.txt"), "\r\n###\r\n")[kind]
	message = strings.NewReplacer("uuid:5a3b1e00-0000-4000-8000-000000000006", d.udn, "http://127.0.2.26:49152", d.server.URL).Replace(message)
	conn, err := net.ListenPacket("udp4", "127.0.0.1:0")
	if err != nil {
		d.t.Fatal(err)
	}
	defer conn.Close()
	group := ipv4.NewPacketConn(conn)
	if err := errors.Join(group.SetMulticastInterface(&lan.Loopback().Links()[0].Interface), group.SetMulticastTTL(0)); err != nil {
		d.t.Fatal(err)
	}
	if _, err := conn.WriteTo([]byte(message), &net.UDPAddr{IP: net.IPv4(239, 255, 255, 250), Port: 1900}); err != nil {
		d.t.Fatal(err)
	}
}

// notify sends an event that claims a volume, and reports whether it was taken.
func (d *device) notify(volume int) bool {
	change := fmt.Sprintf(`<Event><InstanceID val="0"><Volume channel="Master" val="%d"/></InstanceID></Event>`, volume)
	request, err := http.NewRequest("NOTIFY", read(d.fake, &d.callback), strings.NewReader(
		`<e:propertyset xmlns:e="urn:schemas-upnp-org:event-1-0"><e:property><LastChange>`+html.EscapeString(change)+`</LastChange></e:property></e:propertyset>`))
	if err != nil || request.URL.Host == "" {
		return false
	}
	d.do(func() {
		request.Header = http.Header{"NT": {"upnp:event"}, "NTS": {"upnp:propchange"}, "SID": {d.udn}, "SEQ": {fmt.Sprint(d.events)}}
		d.events++
	})
	response, err := d.client.Do(request)
	return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
}

func (d *device) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch {
	case r.Method == http.MethodGet:
		fmt.Fprint(w, d.description)
	case !strings.HasPrefix(r.URL.Path, "/mr/"):
		d.t.Errorf("%s %s is not for the renderer", r.Method, r.URL)
	case r.Method == http.MethodPost:
		d.serveAction(w, r)
	default:
		d.do(func() {
			d.log, d.callback = append(d.log, r.Method), cmp.Or(strings.Trim(r.Header.Get("Callback"), "<>"), d.callback)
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
	body, _ := io.ReadAll(r.Body)
	if xml.Unmarshal(body, &envelope) != nil {
		return
	}
	action := envelope.Body.Action.XMLName
	var nameValues []string
	for _, argument := range envelope.Body.Action.Arguments {
		nameValues = append(nameValues, argument.XMLName.Local, argument.Value)
	}
	reply, err := d.Call(r.Context(), action.Local, nameValues...)
	if err != nil {
		raw, scripted := errors.AsType[verbatim](err)
		if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
			defer conn.Close()
			_ = conn.SetDeadline(time.Now().Add(patience))
			if scripted {
				fmt.Fprint(conn, regexp.MustCompile(`Content-Length: \d+`).ReplaceAllString(string(raw), "Connection: close"))
			}
		}
		return
	}
	fmt.Fprintf(w, `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><u:%sResponse xmlns:u=%q>`, action.Local, action.Space)
	for name, value := range reply {
		fmt.Fprintf(w, "<%s>%s</%[1]s>", name, html.EscapeString(value))
	}
	fmt.Fprintf(w, "</u:%sResponse></s:Body></s:Envelope>", action.Local)
}
