package av

import (
	"math"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// Error codes of the UPnP Device Architecture.
const (
	faultInvalidArgs = 402
	FaultBadValue    = 600
	faultOutOfRange  = 601
	faultTooLong     = 605
)

func NewService(service scpd.Service, actions map[string]upnp.Action) *upnp.Service {
	return upnp.NewService(string(service), service.ID(), service.Description(), actions)
}

// Arguments reads a call's arguments, and keeps the first fault.
type Arguments struct {
	values upnp.Args
	Fault  error
}

// ArgumentsOf starts reading the arguments of a call.
func ArgumentsOf(call upnp.Call) *Arguments { return &Arguments{values: call.Args} }

func (a *Arguments) Fail(code int, format string, values ...any) {
	if a.Fault == nil {
		a.Fault = upnp.Errorf(code, format, values...)
	}
}

func (a *Arguments) Text(name string) string {
	if _, present := a.values[name]; !present {
		a.Fail(faultInvalidArgs, "%s is missing", name)
	}
	return a.Optional(name)
}

func (a *Arguments) Optional(name string) string { return strings.TrimSpace(a.values[name]) }

// parseNumber takes "50.0" and "50,0" as well as "50", as apps print floats, some in their user's locale.
func parseNumber(text string) (float64, bool) {
	value, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	return value, err == nil
}

// keyword spells a value as the lists of allowed values do.
func keyword(text string) string {
	return strings.ToUpper(strings.NewReplacer(" ", "_", "-", "_").Replace(text))
}

// Number rounds to the nearest whole one.
func (a *Arguments) Number(name string, least, most int64) int64 {
	value, ok := parseNumber(a.Text(name))
	if !ok {
		a.Fail(faultInvalidArgs, "%s is not a number", name)
	}
	value = math.Round(value)
	if within := value >= float64(least) && value <= float64(most); !within {
		a.Fail(faultOutOfRange, "%s is not within %d to %d", name, least, most)
		return least
	}
	return int64(value)
}

func (a *Arguments) Boolean(name string) bool {
	value, ok := upnp.ParseBoolean(a.Text(name))
	if !ok {
		a.Fail(faultInvalidArgs, "%s is neither true nor false", name)
	}
	return value
}

func Decimal[T ~int | ~int64 | ~uint16 | ~uint32](n T) string { return strconv.FormatInt(int64(n), 10) }
