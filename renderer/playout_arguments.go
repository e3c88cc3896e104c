package renderer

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

// feedKey keeps a caller from choosing what the speaker requests.
var feedKey = regexp.MustCompile(`^[0-9A-Za-z]{1,64}$`)

// readStream is the stream that an Open asks for.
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
	if stream.Format.Layout, err = audio.ParseLayout(args.Text("Layout")); err == nil {
		err = stream.Format.Check()
	}
	if err != nil {
		args.Fail(av.FaultBadValue, "%v", err)
	}
	switch encoding := strings.ToUpper(args.Text("Encoding")); {
	case encoding == "L24":
		stream.Encoding = audio.L24
	case encoding == "L16" && !stream.Transport.IsTS():
		stream.Encoding = audio.L16
	default:
		args.Fail(av.FaultBadValue, "Encoding is neither L24 nor, outside MPEG-TS, L16")
	}
	return stream
}

// readInlet gives the way to open the inlet that an Open asks for, which leads only to its caller.
func readInlet(args *av.Arguments, transport rtp.Transport, call upnp.Call) func() (packetConn, error) {
	if transport != rtp.HTTP {
		return func() (packetConn, error) { return listenForFeed(call.Local, call.From) }
	}
	server, key := netip.AddrPortFrom(call.From, uint16(args.Number("HTTPPort", 1, math.MaxUint16))), args.Text("FeedKey")
	if !feedKey.MatchString(key) {
		args.Fail(av.FaultBadValue, "FeedKey is not 1 to 64 letters and digits")
	}
	return func() (packetConn, error) { return fetchFeed(call.Local, server, key) }
}
