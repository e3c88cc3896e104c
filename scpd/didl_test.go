package scpd

import (
	"encoding/xml"
	"html"
	"testing"
	"time"
)

func TestParseItemToleratesBadMetadata(t *testing.T) {
	const url = "http://host/b?x=1&y=2"
	const title = "<dc:title>Café & Co</dc:title>"
	wrap := func(content string) string { return "<DIDL-Lite><item>" + content + "</item></DIDL-Lite>" }
	named := Item{Title: "Café & Co"}
	for metadata, want := range map[string]Item{
		"": {}, "NOT_IMPLEMENTED": {}, "<DIDL-Lite/>": {}, "<DIDL-Lite><item><dc:ti": {}, "<!DOCTYPE a>" + wrap(title): {},

		wrap(title):                                                   named,
		html.EscapeString(wrap(title)):                                named,
		"<item>" + title + "</item>":                                  named,
		wrap(title + "<vendor:title>7</vendor:title>"):                named,
		"<DIDL-Lite><container>" + title + "</container></DIDL-Lite>": named,
		`<?xml version="1.0" encoding="utf-16"?>` + wrap(title):       named,

		wrap("<dc:creator>C</dc:creator><upnp:artist/>"):               {Artist: "C"},
		wrap("<dc:creator>C</dc:creator><upnp:artist>A</upnp:artist>"): {Artist: "A"},
		wrap(`<res protocolInfo="http-get:*:*:*" duration="soon"/>`):   {},
		wrap(`<res protocolInfo="http-get:*:audio/flac:*">http://host/a</res>` +
			`<res protocolInfo="http-get:*:audio/L16;rate=8000:DLNA.ORG_OP=01;" duration="00:02:21.000"> ` + url + `</res>`): {
			MIME: "audio/L16;rate=8000", Duration: 141 * time.Second,
		},
		sample(t, "29-didl-broadcast.xml"): {Title: "Evening Mix", MIME: "audio/mp3", Live: true},
	} {
		want.URL = url
		if got := ParseItem(metadata, url); got != want {
			t.Errorf("%s\ngives %+v", metadata, got)
		}
	}
}

func TestMarkupInNamesStaysText(t *testing.T) {
	for _, want := range []Item{
		{},
		{URL: "http://host/radio", Title: "&lt;b&gt;", Live: true},
		{
			URL: `http://host/a?b=1&c="<2>"`, Title: `</dc:title><b a='1'>R&B ]]> 音`, Artist: "<![CDATA[x &amp; y",
			MIME: `audio/L16;rate="44100"`, Duration: 61500 * time.Millisecond,
		},
	} {
		if err := xml.Unmarshal([]byte(want.DIDL()), new(struct{})); err != nil {
			t.Errorf("%s: %v", want.DIDL(), err)
		}
		if got := ParseItem(want.DIDL(), want.URL); got != want {
			t.Errorf("%+v comes back as %+v", want, got)
		}
	}
}
