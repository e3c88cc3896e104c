package soap

import (
	"bytes"
	"encoding/xml"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/text/xmltext"
	"github.com/driftless/driftless/internal/upnp/uda"
)

// Request is a call of an action, with all names as the caller spelt them.
type Request struct {
	ServiceType string // the namespace of the action's element
	Action      string
	Args        map[string]string
}

// ParseRequest reads the first element in an envelope's body. It ignores the namespaces of the envelope and the case
// of its names, which clients get wrong.
func ParseRequest(document []byte) (Request, error) {
	d, err := xmltext.NewDecoder(document)
	if err != nil {
		completed, ok := completeEnvelope(document)
		if ok {
			d, err = xmltext.NewDecoder(completed)
		}
	}
	if err != nil {
		return Request{}, err
	}
	start, err := findAction(d)
	if err != nil {
		return Request{}, err
	}
	var action uda.ValuesElement
	if err := d.DecodeElement(&action, &start); err != nil {
		return Request{}, err
	}
	return Request{ServiceType: action.Name.Space, Action: action.Name.Local, Args: action.Values}, nil
}

// findAction reads up to the start of the body's first child, past any SOAP header.
func findAction(d *xml.Decoder) (xml.StartElement, error) {
	inBody := false
	for {
		element, found, err := uda.NextChild(d)
		switch {
		case !found:
			return element, errors.Join(errors.New("it names no action"), err)
		case inBody:
			return element, nil
		case strings.EqualFold(element.Name.Local, "Body"):
			inBody = true
		case !strings.EqualFold(element.Name.Local, "Envelope"):
			if err := d.Skip(); err != nil {
				return element, err
			}
		}
	}
}

// envelopeStart captures the names of the envelope and of the action, each with its prefix.
var envelopeStart = regexp.MustCompile(`(?s)<((?:[\w-]+:)?Envelope)[\s>].*?<(?:[\w-]+:)?Body(?:\s[^>]*)?>\s*<([\w:-]+)`)

// completeEnvelope closes the envelope of a request that is cut short after the action's end tag. Apps written in
// JavaScript count characters for Content-Length, so each accent in a title costs a byte of the closing tags.
func completeEnvelope(document []byte) (completed []byte, ok bool) {
	names := envelopeStart.FindSubmatch(document)
	if names == nil {
		return nil, false
	}
	envelopeEnd := []byte("</" + string(names[1]) + ">")
	actionEnd := []byte("</" + string(names[2]) + ">")
	at := bytes.LastIndex(document, actionEnd)
	if at < 0 {
		return nil, false
	}
	return slices.Concat(document[:at], actionEnd, envelopeEnd), true
}
