// Package xmltext is a lenient XML reader for UPnP. It repairs the malformed XML that devices send, within limits
// on size and depth, and escapes text in a form that all devices can read.
package xmltext

import (
	"bytes"
	"encoding/xml"
	"errors"
)

// The limits on a document, which bound the work that a sender can cause.
const (
	maxBytes      = 4 << 20
	maxDepth      = 32
	maxElements   = 100_000
	maxAttributes = 64 // of one element
)

var (
	errTooLarge   = errors.New("the XML is too large")
	errTooDeep    = errors.New("the XML is nested too deeply")
	errDoctype    = errors.New("XML with a DOCTYPE is refused")
	errIncomplete = errors.New("the text is not a whole XML document")
)

// NewDecoder returns a decoder that reads data after [Repair]. It fails if Repair does.
func NewDecoder(data []byte) (*xml.Decoder, error) {
	document, err := Repair(data)
	if err != nil {
		return nil, err
	}
	return xml.NewDecoder(bytes.NewReader(document)), nil
}
