// Package xmltext reads the nearly-XML that devices send, within limits, and escapes text so that
// they all can read ours.
package xmltext

import (
	"bytes"
	"encoding/xml"
	"errors"
)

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

// NewDecoder returns a decoder of what Repair makes of data.
func NewDecoder(data []byte) (*xml.Decoder, error) {
	document, err := Repair(data)
	if err != nil {
		return nil, err
	}
	return xml.NewDecoder(bytes.NewReader(document)), nil
}
