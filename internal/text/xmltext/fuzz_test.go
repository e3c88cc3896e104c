package xmltext

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"testing"
)

func FuzzRepair(f *testing.F) {
	for _, seed := range []string{
		`<?xml version="1.0" encoding="iso-8859-2"?><a b='c&d' e=f>` + "\xe8" + `<g/>&#x41;&#0;</a>junk`,
		"<p:a xmlns:p='x'><!-- c --><![CDATA[<&]]>]]><b>1 < 2</p:a>", "\xff\xfe<\x00a\x00/\x00>\x00", "<!DOCTYPE a><a/>",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		document, err := Repair(data)
		if err != nil {
			return
		}
		if again, err := Repair(document); err != nil || !bytes.Equal(again, document) {
			t.Fatalf("%q is changed by a second repair, to %q: %v", document, again, err)
		}
		depth := 0
		d := xml.NewDecoder(bytes.NewReader(document))
		for {
			token, err := d.Token()
			if errors.Is(err, io.EOF) {
				return
			}
			if err != nil {
				t.Fatalf("%q is not well formed: %v", document, err)
			}
			switch token := token.(type) {
			case xml.StartElement:
				depth++
				if depth > maxDepth || len(token.Attr) > maxAttributes {
					t.Fatalf("%q exceeds a limit", document)
				}
			case xml.EndElement:
				depth--
			case xml.Directive, xml.ProcInst, xml.Comment:
				t.Fatalf("%q keeps a %T", document, token)
			}
		}
	})
}

func FuzzEscape(f *testing.F) {
	f.Add("<a href=\"b\">'&amp;]]>\r\n\t\x00\xff\uFFFE é")
	f.Fuzz(func(t *testing.T, text string) {
		d, err := NewDecoder([]byte(`<a b="` + Escape(text) + `">` + Escape(text) + "</a>"))
		var got struct {
			Attribute string `xml:"b,attr"`
			Content   string `xml:",chardata"`
		}
		if err == nil {
			err = d.Decode(&got)
		}
		if want := Clean(text); err != nil || got.Attribute != want || got.Content != want {
			t.Fatalf("got %q, want %q: %v", got, want, err)
		}
	})
}
