package mpegts

import (
	"bytes"
	"context"
	"encoding/binary"
	"sync"

	"github.com/asticode/go-astits"
)

const audioPID = 0x100

// tables is a packet with the PAT and one with the PMT, which are the same for every stream.
var tables = sync.OnceValue(func() []byte {
	var packets bytes.Buffer
	muxer := astits.NewMuxer(context.Background(), &packets)
	// Neither call can fail: the PID is new, it carries the PCR, and a buffer takes all.
	_ = muxer.AddElementaryStream(astits.PMTElementaryStream{
		ElementaryPID: audioPID, StreamType: astits.StreamTypePrivateData,
		ElementaryStreamDescriptors: []*astits.Descriptor{{
			Tag: astits.DescriptorTagRegistration, Length: 4,
			Registration: &astits.DescriptorRegistration{FormatIdentifier: binary.BigEndian.Uint32([]byte("BSSD"))},
		}},
	})
	muxer.SetPCRPID(audioPID)
	_, _ = muxer.WriteTables()
	return packets.Bytes()
})
