package av

import (
	"math"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/upnp"
)

// FaultBadValue is the UPnP Device Architecture's error code for "Argument Value Invalid".
const FaultBadValue = 600

// More error codes of the UPnP Device Architecture.
const (
	faultInvalidArgs = 402
	faultOutOfRange  = 601
	faultTooLong     = 605
)

// Arguments reads the arguments of a SOAP action, as leniently as real apps need. Its methods return
// no errors. They record the first fault, so an action reads all that it needs and then checks Fault.
type Arguments struct {
	values upnp.Args
	// Fault is the first UPnP fault so far, or nil.
	Fault error
}

// ArgumentsOf starts reading the arguments of a call.
func ArgumentsOf(call upnp.Call) *Arguments { return &Arguments{values: call.Args} }

// Fail records a fault, unless there is one already.
func (a *Arguments) Fail(code int, format string, values ...any) {
	if a.Fault == nil {
		a.Fault = upnp.Errorf(code, format, values...)
	}
}

// Text returns a required argument, without surrounding white space. It may be empty.
func (a *Arguments) Text(name string) string {
	if _, present := a.values[name]; !present {
		a.Fail(faultInvalidArgs, "%s is missing", name)
	}
	return a.Optional(name)
}

// Optional is like Text, but takes a missing argument as empty.
func (a *Arguments) Optional(name string) string { return strings.TrimSpace(a.values[name]) }

// Number returns a required number, rounded to an integer, which must be from least to most.
func (a *Arguments) Number(name string, least, most int64) int64 {
	value, ok := parseNumber(a.Text(name))
	if !ok {
		a.Fail(faultInvalidArgs, "%s is not a number", name)
	}
	value = math.Round(value)
	inRange := value >= float64(least) && value <= float64(most) // false for NaN
	if !inRange {
		a.Fail(faultOutOfRange, "%s is not within %d to %d", name, least, most)
		return least
	}
	return int64(value)
}

// Boolean returns a required boolean, in any of UPnP's spellings.
func (a *Arguments) Boolean(name string) bool {
	value, ok := upnp.ParseBoolean(a.Text(name))
	if !ok {
		a.Fail(faultInvalidArgs, "%s is neither true nor false", name)
	}
	return value
}

// parseNumber takes "50.0" and "50,0" as well as "50", as apps print floats, some in their user's locale.
func parseNumber(text string) (float64, bool) {
	value, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	return value, err == nil
}

// keyword spells text as an SCPD's allowed values are spelt: "rel-time" becomes "REL_TIME".
func keyword(text string) string {
	return strings.ToUpper(strings.NewReplacer(" ", "_", "-", "_").Replace(text))
}

// Decimal formats an integer as the value of an argument or a state variable.
func Decimal[T ~int | ~int64 | ~uint16 | ~uint32](n T) string { return strconv.FormatInt(int64(n), 10) }
