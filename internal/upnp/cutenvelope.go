package upnp

import (
	"bytes"
	"regexp"
	"slices"
)

var envelopeStart = regexp.MustCompile(`(?s)<((?:[\w-]+:)?Envelope)[\s>].*?<(?:[\w-]+:)?Body(?:\s[^>]*)?>\s*<([\w:-]+)`)

// completeEnvelope mends a request that is cut after its action's end. Apps written in JavaScript
// count characters for Content-Length, so each accent in a title costs a byte of the closing tags.
func completeEnvelope(document []byte) (completed []byte, ok bool) {
	names := envelopeStart.FindSubmatch(document)
	if names == nil {
		return nil, false
	}
	actionEnd := []byte("</" + string(names[2]) + ">")
	at := bytes.LastIndex(document, actionEnd)
	if at < 0 {
		return nil, false
	}
	return slices.Concat(document[:at], actionEnd, []byte("</"+string(names[1])+">")), true
}
