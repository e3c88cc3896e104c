package uda

import (
	"encoding/xml"
	"errors"
	"html"
	"strings"
)

// MaxValues caps the arguments of a SOAP message, and the variables of an event.
const MaxValues = 256

// ValuesElement decodes an element whose children are named values: an action with its arguments, a response with
// its results, or an event's property with its variables. Decoding further elements adds to the values.
type ValuesElement struct {
	Name   xml.Name
	Values map[string]string // by the child's local name; of two children with one name, the first counts
}

// UnmarshalXML implements [xml.Unmarshaler].
func (e *ValuesElement) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	e.Name = start.Name
	if e.Values == nil {
		e.Values = map[string]string{}
	}
	for {
		child, found, err := NextChild(d)
		if !found {
			return err
		}
		var content valueContent
		if err := d.DecodeElement(&content, &child); err != nil {
			return err
		}
		if _, repeated := e.Values[child.Name.Local]; !repeated {
			e.Values[child.Name.Local] = content.value()
		}
		if len(e.Values) > MaxValues {
			return errors.New("too many arguments")
		}
	}
}

// valueContent is the content of one value's element. It should be text, but a value that is itself an XML document,
// such as DIDL-Lite metadata, often arrives badly escaped.
type valueContent struct {
	Text   string    `xml:",chardata"`
	Markup string    `xml:",innerxml"`
	Child  *struct{} `xml:",any"` // not nil if there is any child element
}

func (c valueContent) value() string {
	markup := strings.TrimSpace(c.Markup)
	switch {
	case c.Child == nil && strings.HasPrefix(markup, "<![CDATA["):
		return strings.TrimSpace(c.Text)
	case c.Child == nil:
		return c.Text
	case strings.HasPrefix(markup, "<"): // a document that was not escaped at all
		return markup
	default: // a document that was escaped only in part
		return html.UnescapeString(markup)
	}
}

// TotalBytes adds up the lengths of the values.
func TotalBytes(values map[string]string) (bytes int) {
	for _, value := range values {
		bytes += len(value)
	}
	return bytes
}
