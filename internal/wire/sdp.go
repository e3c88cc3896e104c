package wire

import (
	"fmt"
	"net/netip"

	"github.com/pion/sdp/v3"

	"github.com/driftless/driftless/internal/mpegts"
)

// SDP describes the stream (RFC 8866) for a player at its destination. The name is one line of text.
// It fails for a transport that is not RTP over UDP.
func (s Stream) SDP(name string, from netip.Addr, to netip.AddrPort) ([]byte, error) {
	media := &sdp.MediaDescription{MediaName: sdp.MediaName{
		Media: "audio", Port: sdp.RangedPort{Value: int(to.Port())}, Protos: []string{"RTP", "AVP"},
	}}
	switch s.Transport {
	case UDPTS, HTTP:
		return nil, fmt.Errorf("SDP cannot describe the transport %s", s.Transport)
	case RTPTS:
		media.MediaName.Media = "video" // as MP2T is registered, whatever it holds
		media.WithCodec(tsPayloadType, "MP2T", mpegts.ClockRate, 0, "")
	default:
		media.WithCodec(payloadType, fmt.Sprint("L", 8*s.Encoding.Bytes), uint32(s.Format.Rate), uint16(s.Format.Channels()), "")
		if s.Format.Channels() > 2 { // their order is not that of RFC 3551, 4.1
			media.MediaTitle = new(sdp.Information(s.Format.Layout.String()))
		}
	}
	session := sdp.SessionDescription{
		Origin: sdp.Origin{
			Username: "-", SessionID: uint64(s.SSRC), NetworkType: "IN", AddressType: "IP4", UnicastAddress: from.String(),
		},
		SessionName: sdp.SessionName(name),
		ConnectionInformation: &sdp.ConnectionInformation{
			NetworkType: "IN", AddressType: "IP4", Address: &sdp.Address{Address: to.Addr().String()},
		},
		TimeDescriptions:  []sdp.TimeDescription{{}},
		MediaDescriptions: []*sdp.MediaDescription{media.WithPropertyAttribute(sdp.AttrKeyRecvOnly)},
	}
	return session.Marshal()
}
