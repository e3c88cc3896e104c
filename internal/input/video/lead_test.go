package video

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/input/live"
)

func packetWith(pcr, pts int64) []byte {
	packet := binary.BigEndian.AppendUint64([]byte{0x47, 0x41, 0, 0x30, 7, 0x10}, uint64(pcr)<<31)[:12]
	packet = append(packet, 0, 0, 1, 0xe0, 0, 0, 0x80, 0x80, 5, 0x21|byte(pts>>29)&0x0e)
	packet = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(packet, uint16(pts>>14)|1), uint16(pts<<1)|1)
	return append(packet, make([]byte, packetSize-len(packet))...)
}

func TestTheLeadIsToTheLowestPTSAcrossTheWrap(t *testing.T) {
	for _, pcr := range []int64{0, 1<<33 - Rate/4} {
		chunks := []live.VideoChunk{
			{Packets: packetWith(pcr, pcr+Rate)}, {Packets: packetWith(pcr, pcr+Rate/2)},
			{Packets: packetWith(pcr, pcr-1)},
		}
		if got := lead(chunks); got != time.Second/2 {
			t.Errorf("from a PCR of %d it is %v", pcr, got)
		}
	}
}

func TestDamagedPacketsGiveALeadWithinBounds(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	whole := packetWith(0, Rate)
	for range 20000 {
		packet := bytes.Clone(whole)
		packet[random.IntN(26)] = byte(random.Uint32())
		packet = packet[:packetSize-random.IntN(2)*random.IntN(packetSize)]
		if got := lead([]live.VideoChunk{{Packets: packet}}); got < 0 || got >= maxLead {
			t.Fatalf("%x gives %v", packet, got)
		}
	}
}
