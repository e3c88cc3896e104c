package upnp

import (
	"encoding/xml"
	"errors"
	"html"
	"maps"
	"strings"

	"github.com/driftless/driftless/internal/text/xmltext"
)

// Args holds arguments or state variables by name.
type Args map[string]string

// clone never returns nil.
func (a Args) clone() Args {
	clone := make(Args, len(a))
	maps.Copy(clone, a)
	return clone
}

func (a Args) size() (bytes int) {
	for _, value := range a {
		bytes += len(value)
	}
	return bytes
}

// argsElement adds an element's children to Args. Of two with one name, the first counts.
type argsElement struct {
	name xml.Name
	args Args
}

func (e *argsElement) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	e.name = start.Name
	if e.args == nil {
		e.args = Args{}
	}
	for {
		child, found, err := nextChild(d)
		if !found {
			return err
		}
		var content argumentContent
		if err := d.DecodeElement(&content, &child); err != nil {
			return err
		}
		if _, repeated := e.args[child.Name.Local]; !repeated {
			e.args[child.Name.Local] = content.value()
		}
		if len(e.args) > maxArguments {
			return errors.New("too many arguments")
		}
	}
}

type argumentContent struct {
	Text   string    `xml:",chardata"`
	Markup string    `xml:",innerxml"`
	Child  *struct{} `xml:",any"`
}

func (c argumentContent) value() string {
	markup := strings.TrimSpace(c.Markup)
	switch {
	case c.Child == nil && strings.HasPrefix(markup, "<![CDATA["):
		return strings.TrimSpace(c.Text)
	case c.Child == nil:
		return c.Text
	case strings.HasPrefix(markup, "<"): // a document that was not escaped at all
		return markup
	default: // one that was escaped only in part
		return html.UnescapeString(markup)
	}
}

// nextChild reads to the start of the current element's next child, or else to its end.
func nextChild(d *xml.Decoder) (child xml.StartElement, found bool, err error) {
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

func writeElement(b *strings.Builder, name, text string) {
	b.WriteString("<" + name + ">")
	xmltext.WriteEscaped(b, text)
	b.WriteString("</" + name + ">")
}
