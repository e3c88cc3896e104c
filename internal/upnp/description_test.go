package upnp

import (
	"encoding/xml"
	"fmt"
	"image"
	"strings"
	"testing"

	"github.com/huin/goupnp"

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

func TestEachIconIsAsTheDescriptionSays(t *testing.T) {
	l := newLamp(t)
	var root goupnp.RootDevice
	check.Must(t, xml.Unmarshal([]byte(l.device.description("")), &root))
	check.Equal(t, "icons", len(root.Device.Icons), 4)
	for _, icon := range root.Device.Icons {
		_, reply := upnptest.Exchange(t, l.server, "GET "+icon.URL.Str+" HTTP/1.0\r\n\r\n")
		header, file, _ := strings.Cut(reply, "\r\n\r\n")
		check.Contains(t, header, "Content-Type: "+icon.Mimetype, fmt.Sprint("Content-Length: ", len(file)))
		picture, format, err := image.Decode(strings.NewReader(file))
		check.Must(t, err)
		size := int(icon.Width)
		check.Equal(t, "the format", "image/"+format, icon.Mimetype)
		check.Equal(t, "the size", picture.Bounds(), image.Rect(0, 0, size, int(icon.Height)))
		tile, _, _, _ := picture.At(size/2, size/2).RGBA()
		bar, _, _, _ := picture.At(size*37/64, size/2).RGBA()
		check.Equal(t, "a white bar is beside the green middle", tile < 0x2000 && bar > 0xe000, true)
	}
}

// Apps read descriptions with all kinds of parsers, so the exact bytes matter.
func TestTheBytesOfADescription(t *testing.T) {
	const start = `<?xml version="1.0" encoding="utf-8"?>` + "\n" + `<root xmlns="urn:schemas-upnp-org:device-1-0">` +
		"<specVersion><major>1</major><minor>0</minor></specVersion><device><deviceType>urn:a:device:B:1</deviceType>"
	const identity = "<manufacturer>driftless</manufacturer><modelName>Lamp</modelName><UDN>uuid:a</UDN>"
	const icon = "<icon><mimetype>image/%s</mimetype><width>%d</width><height>%[2]d</height><depth>%d</depth>" +
		"<url>/upnp/a/icon-%[2]d.%[4]s</url></icon>"
	icons := "<iconList>" + fmt.Sprintf(icon, "png", 120, 32, "png") + fmt.Sprintf(icon, "png", 48, 32, "png") +
		fmt.Sprintf(icon, "jpeg", 120, 24, "jpg") + fmt.Sprintf(icon, "jpeg", 48, 24, "jpg") + "</iconList>"
	const end = "</device></root>\n"
	device := &Device{Type: "urn:a:device:B:1", UDN: "uuid:a", Model: "Lamp"}
	check.Equal(t, "a bare device", device.description(""),
		start+"<friendlyName>Lamp</friendlyName>"+identity+icons+end)

	const extra = `<dlna:X_DLNADOC xmlns:dlna="urn:schemas-dlna-org:device-1-0">DMR-1.50</dlna:X_DLNADOC>`
	const name = "Tom's <\"é\"> &#34;\t\r\n\x00\xff"
	device.ExtraXML = extra
	device.Services = []*Service{NewService("urn:a:service:C:1", "urn:a:serviceId:C", []byte("<scpd/>"), nil)}
	device.SetName(name)
	check.Equal(t, "a full device", device.description("http://192.0.2.1/?a&b"),
		start+"<friendlyName>"+xmltext.Escape(name)+"</friendlyName>"+identity+extra+icons+
			"<serviceList><service><serviceType>urn:a:service:C:1</serviceType>"+
			"<serviceId>urn:a:serviceId:C</serviceId><SCPDURL>/upnp/a/C/scpd.xml</SCPDURL>"+
			"<controlURL>/upnp/a/C/control</controlURL><eventSubURL>/upnp/a/C/event</eventSubURL>"+
			"</service></serviceList><presentationURL>http://192.0.2.1/?a&amp;b</presentationURL>"+end)
}
