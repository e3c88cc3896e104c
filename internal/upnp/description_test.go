package upnp

import (
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/text/xmltext"
	"github.com/driftless/driftless/internal/upnp/internal/check"
	"github.com/driftless/driftless/internal/upnp/internal/upnptest"
)

func TestDescriptionsStateALanguageOnlyWhenAsked(t *testing.T) {
	l := newLamp(t)
	for _, path := range []string{"description.xml", "Lamp/scpd.xml"} {
		for header, want := range map[string]bool{"": false, "Accept-Language: de\r\n": true} {
			_, got := upnptest.Exchange(t, l.server, "GET "+l.device.path()+path+" HTTP/1.0\r\n"+header+"\r\n")
			check.Equal(t, path+" with "+header, strings.Contains(got, "\r\nContent-Language: en\r\n"), want)
		}
	}
}

// Apps read descriptions with all kinds of parsers, so the exact bytes matter.
func TestTheBytesOfADescription(t *testing.T) {
	const start = `<?xml version="1.0" encoding="utf-8"?>` + "\n" + `<root xmlns="urn:schemas-upnp-org:device-1-0">` +
		"<specVersion><major>1</major><minor>0</minor></specVersion><device><deviceType>urn:a:device:B:1</deviceType>"
	const identity = "<manufacturer>driftless</manufacturer><modelName>Lamp</modelName><UDN>uuid:a</UDN>"
	const end = "</device></root>\n"
	device := &Device{Type: "urn:a:device:B:1", UDN: "uuid:a", Model: "Lamp"}
	check.Equal(t, "a bare device", device.description(""), start+"<friendlyName>Lamp</friendlyName>"+identity+end)

	const extra = `<dlna:X_DLNADOC xmlns:dlna="urn:schemas-dlna-org:device-1-0">DMR-1.50</dlna:X_DLNADOC>`
	const name = "Tom's <\"é\"> &#34;\t\r\n\x00\xff"
	device.ExtraXML = extra
	device.Services = []*Service{NewService("urn:a:service:C:1", "urn:a:serviceId:C", []byte("<scpd/>"), nil)}
	device.SetName(name)
	check.Equal(t, "a full device", device.description("http://192.0.2.1/?a&b"),
		start+"<friendlyName>"+xmltext.Escape(name)+"</friendlyName>"+identity+extra+
			"<serviceList><service><serviceType>urn:a:service:C:1</serviceType>"+
			"<serviceId>urn:a:serviceId:C</serviceId><SCPDURL>/upnp/a/C/scpd.xml</SCPDURL>"+
			"<controlURL>/upnp/a/C/control</controlURL><eventSubURL>/upnp/a/C/event</eventSubURL>"+
			"</service></serviceList><presentationURL>http://192.0.2.1/?a&amp;b</presentationURL>"+end)
}
