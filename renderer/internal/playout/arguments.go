package playout

import (
	"cmp"
	"math"
	"net/netip"
	"regexp"
	"strings"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/transport/rtp"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
)

// validFeedKey matches a FeedKey. The key becomes part of a URL's path, so anything but letters and
// digits would let a caller choose what the speaker requests.
var validFeedKey = regexp.MustCompile(`^[0-9A-Za-z]{1,64}$`)

// feedRequest is what an Open asks for.
type feedRequest struct {
	stream     rtp.Stream
	claim      bool
	lowLatency bool
	sender     netip.Addr // the caller, which is the only host that the feed may come from
	local      netip.Addr // our address that it called

	// For the HTTP transport only.
	tunnelPort uint16
	feedKey    string
}

// readFeedRequest reads the arguments of an Open, other than its clock's. It leaves any fault in args.
func readFeedRequest(args *av.Arguments, call upnp.Call) feedRequest {
	request := feedRequest{stream: readStream(args), sender: call.From, local: call.Local}
	request.claim = args.Boolean("Claim")
	if args.Optional("Tight") != "" {
		request.lowLatency = args.Boolean("Tight")
	}
	if request.stream.Transport == rtp.HTTP {
		request.tunnelPort = uint16(args.Number("HTTPPort", 1, math.MaxUint16))
		request.feedKey = args.Text("FeedKey")
		if !validFeedKey.MatchString(request.feedKey) {
			args.Fail(av.FaultBadValue, "FeedKey is not 1 to 64 letters and digits")
		}
	}
	return request
}

// readStream reads the arguments that describe the RTP stream.
func readStream(args *av.Arguments) rtp.Stream {
	stream := rtp.Stream{
		SSRC:      uint32(args.Number("FeedID", 1, math.MaxUint32)),
		Transport: cmp.Or(rtp.Transport(strings.ToLower(args.Optional("Transport"))), rtp.RTP),
	}
	if !stream.Transport.Known() {
		args.Fail(av.FaultBadValue, "Transport is none of rtp, rtp-ts, udp-ts, http and multicast")
	}

	stream.Format.Rate = stream.Transport.Rate(int(args.Number("Rate", audio.MinRate, audio.MaxRate)))
	var err error
	stream.Format.Layout, err = audio.ParseLayout(args.Text("Layout"))
	if err == nil {
		err = stream.Format.Check()
	}
	if err != nil {
		args.Fail(av.FaultBadValue, "%v", err)
	}

	encoding := strings.ToUpper(args.Text("Encoding"))
	switch {
	case encoding == "L24":
		stream.Encoding = audio.L24
	case encoding == "L16" && !stream.Transport.IsTS():
		stream.Encoding = audio.L16
	default:
		args.Fail(av.FaultBadValue, "Encoding is neither L24 nor, outside MPEG-TS, L16")
	}
	return stream
}
