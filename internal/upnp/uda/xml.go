package uda

import (
	"encoding/xml"
	"fmt"
	"strings"

	"github.com/driftless/driftless/internal/text/xmltext"
)

// The first line and the media type of every XML document that is sent.
const (
	XMLDeclaration = `<?xml version="1.0" encoding="utf-8"?>` + "\n"
	XMLContentType = `text/xml; charset="utf-8"`
)

// plainEntities turns the escapes of encoding/xml into those of [xmltext.Escape]. Some televisions do not understand
// &#34;.
var plainEntities = strings.NewReplacer(
	"&#34;", "&quot;", "&#39;", "&apos;", "&#x9;", "&#9;", "&#xA;", "&#10;", "&#xD;", "&#13;",
)

// Marshal is [xml.Marshal] with the escapes of [xmltext.Escape]. Text from outside should first go through
// [xmltext.Clean]. Marshal panics for a type that encoding/xml cannot write, which is a mistake in the program.
func Marshal(v any) string {
	document, err := xml.Marshal(v)
	if err != nil {
		panic(fmt.Sprintf("uda: cannot marshal %T: %v", v, err))
	}
	return plainEntities.Replace(string(document))
}

// WriteElement appends an element that holds only text.
func WriteElement(b *strings.Builder, name, text string) {
	b.WriteString("<" + name + ">")
	xmltext.WriteEscaped(b, text)
	b.WriteString("</" + name + ">")
}

// NextChild reads up to the start of the current element's next child. If there is none, it reads to the element's
// end, and found is false.
func NextChild(d *xml.Decoder) (child xml.StartElement, found bool, err error) {
	for {
		token, err := d.Token()
		if err != nil {
			return child, false, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			return token, true, nil
		case xml.EndElement:
			return child, false, nil
		}
	}
}
