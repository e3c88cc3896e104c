// Package soap is UPnP's control protocol (UPnP Device Architecture 1.1, section 3): a control point calls an action
// with named arguments, and the device answers with named results or with a fault.
//
// For the device it reads requests and writes responses. For the control point, [Call] makes the whole exchange
// through huin/goupnp. On both sides a fault is the Error type of anacrolix/dms.
package soap

import (
	"errors"
	"fmt"
	"strings"
	"time"

	dmssoap "github.com/anacrolix/dms/soap"
	dms "github.com/anacrolix/dms/upnp"

	"github.com/driftless/driftless/internal/text/xmltext"
	"github.com/driftless/driftless/internal/upnp/uda"
)

const (
	// ActionTimeout is how long an action may take, with its reply (UDA 1.1, 3.2.2).
	ActionTimeout = 30 * time.Second

	maxFaultCharacters = 255 // of a fault's description (UDA 1.1, 3.2.5)
)

// Envelope returns the document that carries body. It is written as text, because encoding/xml cannot write the
// prefixes s: and u: that simple clients look for.
func Envelope(body string) string {
	const start = `<s:Envelope xmlns:s="` + dmssoap.EnvelopeNS + `" s:encodingStyle="` + dmssoap.EncodingStyle + `">`
	return uda.XMLDeclaration + start + "<s:Body>" + body + "</s:Body></s:Envelope>\n"
}

// FormatResponse returns the document that answers an action. It holds the results that outputs names, in that
// order; one that is missing from results is empty.
func FormatResponse(serviceType, action string, outputs []string, results map[string]string) string {
	var b strings.Builder
	b.WriteString("<u:" + action + `Response xmlns:u="` + xmltext.Escape(serviceType) + `">`)
	for _, name := range outputs {
		uda.WriteElement(&b, name, results[name])
	}
	b.WriteString("</u:" + action + "Response>")
	return Envelope(b.String())
}

// FormatFault returns the document that reports err. An error that holds no UPnP fault becomes fault 501, Action
// Failed, with the error's text.
func FormatFault(err error) string {
	fault, isFault := errors.AsType[*dms.Error](err)
	if !isFault || fault.Code == 0 {
		fault = dms.Errorf(dms.ActionFailedErrorCode, "%s", err.Error())
	}
	description := xmltext.Clean(fmt.Sprintf("%.*s", maxFaultCharacters, fault.Desc))
	detail := uda.Marshal(dms.Error{Code: fault.Code, Desc: description})
	return Envelope("<s:Fault><faultcode>s:Client</faultcode><faultstring>UPnPError</faultstring>" +
		"<detail>" + detail + "</detail></s:Fault>")
}
