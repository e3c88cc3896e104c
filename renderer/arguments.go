package renderer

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
	faultBadValue    = 600
	faultOutOfRange  = 601
	faultTooLong     = 605
)

func newService(service scpd.Service, actions map[string]upnp.Action) *upnp.Service {
	return upnp.NewService(string(service), service.ID(), service.Description(), actions)
}

// arguments reads a call's arguments, and keeps the first fault.
type arguments struct {
	values upnp.Args
	fault  error
}

func (a *arguments) fail(code int, format string, values ...any) {
	if a.fault == nil {
		a.fault = upnp.Errorf(code, format, values...)
	}
}

func (a *arguments) text(name string) string {
	if _, present := a.values[name]; !present {
		a.fail(faultInvalidArgs, "%s is missing", name)
	}
	return a.optional(name)
}

func (a *arguments) optional(name string) string { return strings.TrimSpace(a.values[name]) }

// parseNumber takes "50.0" and "50,0" as well as "50", as apps print floats, some in their user's locale.
func parseNumber(text string) (float64, bool) {
	value, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	return value, err == nil
}

// keyword spells a value as the lists of allowed values do.
func keyword(text string) string {
	return strings.ToUpper(strings.NewReplacer(" ", "_", "-", "_").Replace(text))
}

// number rounds to the nearest whole one.
func (a *arguments) number(name string, least, most int64) int64 {
	value, ok := parseNumber(a.text(name))
	if !ok {
		a.fail(faultInvalidArgs, "%s is not a number", name)
	}
	value = math.Round(value)
	if within := value >= float64(least) && value <= float64(most); !within {
		a.fail(faultOutOfRange, "%s is not within %d to %d", name, least, most)
		return least
	}
	return int64(value)
}

func (a *arguments) boolean(name string) bool {
	value, ok := upnp.ParseBoolean(a.text(name))
	if !ok {
		a.fail(faultInvalidArgs, "%s is neither true nor false", name)
	}
	return value
}

func decimal[T ~int | ~int64 | ~uint16 | ~uint32](n T) string { return strconv.FormatInt(int64(n), 10) }
