package upnp

import (
	"maps"
	"net/url"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/text/xmltext"
	"github.com/driftless/driftless/internal/upnp/internal/check"
	"github.com/driftless/driftless/internal/upnp/internal/upnptest"
	"github.com/driftless/driftless/internal/upnp/soap"
	"github.com/driftless/driftless/internal/upnp/uda"
)

func FuzzSOAP(f *testing.F) {
	f.Add([]byte(echoRequest("<Text>&lt;t&gt;<i>a</i></Text><LEVEL> 2 </LEVEL><level>3</level>")))
	f.Add([]byte(strings.TrimSuffix(echoRequest("<Text><![CDATA[é]]></Text>"), "dy></s:Envelope>\n")))
	for _, name := range []string{"position-bare-ampersand.http", "position-latin1.http", "fault-714.http"} {
		f.Add([]byte(upnptest.SampleBody(f, "../soap/testdata/"+name)))
	}
	echo := NewService(lampType, "id", []byte(lampSCPD), map[string]Action{"Echo": new(lamp).echo}).actions["echo"]
	f.Fuzz(func(t *testing.T, data []byte) {
		request, err := soap.ParseRequest(data)
		if err != nil {
			return
		}
		check.Equal(t, "within the limit", len(request.Args) <= uda.MaxValues, true)
		args := echo.declaredArgs(request.Args)
		check.Equal(t, "read the same way twice", maps.Equal(args, echo.declaredArgs(request.Args)), true)
		for name := range args {
			check.Equal(t, name+" is declared", name == "Text" || name == "Level", true)
		}
		document := soap.FormatResponse(request.ServiceType, echo.name, echo.outputs, Args{"SameText": args["Text"]})
		response, err := soap.ParseRequest([]byte(document))
		check.Must(t, err)
		check.Equal(t, "the echo", response.Args["SameText"], xmltext.Clean(args["Text"]))
	})
}

func FuzzDescription(f *testing.F) {
	for _, name := range []string{"embedded.xml", "colon-urls.xml", "vendor-urlbase.xml"} {
		f.Add([]byte(upnptest.Sample(f, name)))
	}
	f.Add([]byte("<root><URLBase>http://a@b:1/c/</URLBase><device><deviceType>x</deviceType><serviceList><service>" +
		"<controlURL>//d/e</controlURL><eventSubURL>../f?g h</eventSubURL>" +
		"</service></serviceList></device></root>"))
	base := &url.URL{Scheme: "http", Host: "192.0.2.7:49152", Path: "/description.xml"}
	f.Fuzz(func(t *testing.T, data []byte) {
		document, err := xmltext.Repair(data)
		if err != nil {
			return
		}
		remotes, err := parseDescription(document, base.String(), base, uda.NumericHost(base))
		if err != nil {
			return
		}
		check.Equal(t, "a root, within the limit", 0 < len(remotes) && len(remotes) <= maxDevicesPerDescription, true)
		for _, remote := range remotes {
			for _, service := range remote.services {
				for _, u := range []*url.URL{service.controlURL, service.eventURL} {
					if u == nil {
						continue
					}
					asked, err := url.Parse(u.String()) // as http.NewRequest does
					check.Must(t, err)
					check.Equal(t, "the host of "+u.String(), uda.NumericHost(asked), uda.NumericHost(base))
					check.Equal(t, "a space in "+u.String(), strings.Contains(asked.RequestURI(), " "), false)
				}
			}
		}
	})
}
