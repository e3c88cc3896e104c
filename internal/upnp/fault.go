package upnp

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	dms "github.com/anacrolix/dms/upnp"
)

// Errorf returns a UPnP fault for an Action to fail with. Any other error is sent as 501 with its text.
func Errorf(code int, format string, a ...any) error {
	return &dms.Error{Code: uint(code), Desc: fmt.Sprintf(format, a...)}
}

// FaultOf finds the fault in an error from Errorf or from a remote call. The code is 0 if there is none.
func FaultOf(err error) (code int, description string) {
	if fault, ok := errors.AsType[*dms.Error](err); ok {
		return int(fault.Code), fault.Desc
	}
	return 0, ""
}

func faultBody(err error) string {
	code, description := FaultOf(err)
	if code == 0 {
		code, description = dms.ActionFailedErrorCode, err.Error()
	}
	var b strings.Builder
	b.WriteString("<s:Fault><faultcode>s:Client</faultcode><faultstring>UPnPError</faultstring>")
	b.WriteString(`<detail><UPnPError xmlns="urn:schemas-upnp-org:control-1-0">`)
	writeElement(&b, "errorCode", strconv.Itoa(code))
	writeElement(&b, "errorDescription", fmt.Sprintf("%.*s", maxFaultCharacters, description))
	b.WriteString("</UPnPError></detail></s:Fault>")
	return b.String()
}
