package siteclock

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

// maxSkewSigma is the largest frequency uncertainty with which a clock is followed. The reference would take ten
// seconds to correct a frequency error of this size.
const maxSkewSigma = 1e-6

// errLocking is the problem of a clock that answers, but whose model is not yet good enough.
var errLocking = errors.New("it is being locked on to")

// External is a clock that the site runs: an NTP server, or a PTP domain.
type External struct {
	Name   string
	client client
}

// client is the protocol by which an external clock is read.
type client interface {
	// start measures the clock until ctx ends. The function that it returns is for one goroutine at a time.
	start(ctx context.Context, local clock.Local, network *lan.Network, log *slog.Logger) func() reading
}

// reading is the present estimate of an external clock. Its times are UTC, if the clock says how it relates to that.
type reading struct {
	model   clock.Model
	problem error  // why the clock cannot be followed; nil if it can
	sdpName string // the clock's name in SDP (RFC 7273, 4.8)
	epoch   int64  // the start of the clock's timescale, in seconds from 1970
}

// newReading makes the reading of a clock that answers.
func newReading(model clock.Model, hasModel bool, sdpName string, epoch int64) reading {
	if hasModel && model.SkewSigma < maxSkewSigma {
		return reading{model: model, sdpName: sdpName, epoch: epoch}
	}
	return reading{problem: errLocking}
}

// Parse reads the name of an external clock: ntp://HOST[:PORT], ptp or ptp:DOMAIN.
func Parse(text string) (External, error) {
	scheme, rest, _ := strings.Cut(strings.ToLower(strings.TrimSpace(text)), ":")
	rest = strings.Trim(rest, "/")
	switch {
	case scheme == "ptp":
		// The leading zero makes an empty domain 0, and seven bits allow up to 127.
		if domain, err := strconv.ParseUint("0"+rest, 10, 7); err == nil {
			return External{fmt.Sprint("ptp:", domain), ptpDomain(domain)}, nil
		}
	case scheme == "ntp" && rest != "" && !strings.ContainsAny(rest, "/ ,"):
		host, portText, hasPort := strings.Cut(rest, ":")
		port, err := strconv.ParseUint(portText, 10, 16)
		portValid := !hasPort || err == nil && port > 0
		if host != "" && portValid {
			return External{"ntp://" + rest, ntpServer{host, uint16(port)}}, nil
		}
	}
	return External{}, errors.New("write ntp://HOST[:PORT], ptp, or ptp:DOMAIN with a domain from 0 to 127")
}
