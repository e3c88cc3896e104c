package upnp

import (
	"errors"

	dms "github.com/anacrolix/dms/upnp"
)

// Errorf returns a UPnP fault with the given code, for an Action to return. Any other error from an Action is sent as
// fault 501, Action Failed, with the error's text.
func Errorf(code int, format string, a ...any) error { return dms.Errorf(uint(code), format, a...) }

// FaultOf returns the UPnP fault in an error from Errorf or from [RemoteService.Call]. The code is 0 if there is none.
func FaultOf(err error) (code int, description string) {
	if fault, ok := errors.AsType[*dms.Error](err); ok {
		return int(fault.Code), fault.Desc
	}
	return 0, ""
}
