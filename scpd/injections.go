package scpd

import (
	"fmt"
	"strconv"
	"strings"
)

// FaultInUse is the error code of an Open, without Claim, on a speaker that plays for someone else.
const FaultInUse = 801

// Injections is the value of Playout's variable of that name: when a speaker plays a feed's frames.
// The zero value means that no feed is open.
type Injections struct {
	Feed  uint32
	Clock uint32
	Epoch uint32 // changes when the line breaks

	Timestamp int64   // a frame, whose low 32 bits are its RTP timestamp,
	Time      int64   // and when it is heard, in nanoseconds on the clock
	Sigma     float64 // standard error of Time, in microseconds
	Rate      float64 // frames a second; zero from a speaker that fits no line itself
	RateSigma float64 // standard error of Rate, in ppm

	Filled int64 // frames of filler played in place of lost ones

	// For a feed by multicast:
	Stream  uint32  // the SSRC of the shared stream, once it is known whether that reaches the speaker
	Unheard bool    // it does not
	Miss    float64 // how late the speaker's own steering is, in microseconds
}

func (i Injections) String() string {
	if i.Feed == 0 {
		return ""
	}
	text := fmt.Sprintf("feed=%d clock=%d epoch=%d timestamp=%d time=%d sigma=%.3f rate=%.6f rate_sigma=%.4f filled=%d",
		i.Feed, i.Clock, i.Epoch, i.Timestamp, i.Time, i.Sigma, i.Rate, i.RateSigma, i.Filled)
	if i.Stream != 0 {
		text += fmt.Sprintf(" stream=%d miss=%.3f", i.Stream, i.Miss)
		if i.Unheard {
			text += " unheard=1"
		}
	}
	return text
}

// ParseInjections reads the variable. It passes over keys that it does not know.
func ParseInjections(text string) (Injections, error) {
	fields := map[string]string{}
	for field := range strings.FieldsSeq(text) {
		key, value, _ := strings.Cut(field, "=")
		fields[key] = value
	}
	if len(fields) == 0 {
		return Injections{}, nil
	}
	var bad []string
	integer := func(key string, bits int, required bool) uint64 {
		value, err := strconv.ParseUint(fields[key], 10, bits)
		if err != nil && (required || fields[key] != "") {
			bad = append(bad, key)
		}
		return value
	}
	number := func(key string, required bool) float64 {
		value, err := strconv.ParseFloat(fields[key], 64)
		if sound := err == nil && value >= 0 && value < 1e9; !sound && (required || fields[key] != "") {
			bad = append(bad, key)
		}
		return value
	}
	i := Injections{
		Feed: uint32(integer("feed", 32, true)), Clock: uint32(integer("clock", 32, true)),
		Epoch:     uint32(integer("epoch", 32, true)),
		Timestamp: int64(integer("timestamp", 53, true)), Time: int64(integer("time", 63, true)),
		Sigma: number("sigma", true), Rate: number("rate", false), Filled: int64(integer("filled", 63, false)),
	}
	i.RateSigma = number("rate_sigma", i.Rate != 0)
	if i.Stream = uint32(integer("stream", 32, false)); i.Stream != 0 {
		var early bool
		fields["miss"], early = strings.CutPrefix(fields["miss"], "-")
		if i.Miss, i.Unheard = number("miss", false), integer("unheard", 1, false) == 1; early {
			i.Miss = -i.Miss
		}
	}
	if bad != nil {
		return Injections{}, fmt.Errorf("injections with no valid %s", strings.Join(bad, ", "))
	}
	if i.Feed == 0 {
		return Injections{}, nil
	}
	return i, nil
}
