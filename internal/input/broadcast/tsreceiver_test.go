package broadcast

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/timing/clock"
)

var alice, bob = netip.MustParseAddrPort("192.0.2.1:1"), netip.MustParseAddrPort("192.0.2.2:1")

func appendRTP(data []byte, sequence uint16, timestamp uint32, payload []byte) []byte {
	data = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint16(append(data, 0x80, 33), sequence), timestamp)
	return append(append(data, "ssrc"...), payload...)
}

func recorded(t *testing.T) (*tsReceiver, *recorder) {
	r := newRecorder()
	d := newDemuxer(t.Context(), r, Selection{}, false)
	t.Cleanup(d.close)
	return newTSReceiver(d), r
}

func TestRTPIsPutInOrder(t *testing.T) {
	in, r := recorded(t)
	want := noise(1, 2*3000)
	datagrams := muxed(0, want)
	for step, c := range []struct {
		index, blocks int
	}{{0, 1}, {1, 2}, {1, 2}, {3, 2}, {4, 2}, {3, 2}, {2, 5},
		{0, 5}, {5, 6}, {7, 6}, {9, 6},
	} {
		in.push(appendRTP(nil, uint16(65533+c.index), 0, datagrams[c.index]), alice, 0)
		if len(r.blocks) != c.blocks {
			t.Fatalf("%d blocks at step %d", len(r.blocks), step)
		}
	}
	in.order.expire(clock.Ref(reorderTimeout))
	if right := matching(r.blocks, r.blocks[0].At, want, 0); right != 8 || in.order.waiting() {
		t.Errorf("%d blocks are right", right)
	}
}

func TestOneSenderAtATime(t *testing.T) {
	in, r := recorded(t)
	first := noise(1, 4000)
	second := noise(2, 4000)
	for i, datagram := range muxed(0, first) {
		in.push(appendRTP(nil, uint16(i), 0, datagram), alice, 0)
		in.push(muxed(0, second)[i], bob, clock.Ref(senderTimeout/2))
	}
	// This is how ffmpeg cuts a stream unless it is told otherwise.
	for datagram := range slices.Chunk(slices.Concat(muxed(99999, second)...), 1472) {
		in.push(datagram, bob, clock.Ref(senderTimeout))
	}
	if got := r.samples(); !slices.Equal(got, slices.Concat(first, second)) {
		t.Errorf("got %d samples", len(got))
	}
}

func TestOtherRTPIsRefused(t *testing.T) {
	in, r := recorded(t)
	for i := range uint16(10) {
		in.push(appendRTP(nil, i, 0, make([]byte, 960)), alice, 0)
	}
	in.push(muxed(0, noise(1, 100))[0], bob, 0)
	if len(r.blocks) != 1 || len(r.warnings) != 1 || !r.warned("RTP of payload type 33 that is not MPEG-TS") {
		t.Errorf("got %d blocks and the warnings %q", len(r.blocks), r.warnings)
	}
}

func TestClockSamplesWithoutThePromisedPCR(t *testing.T) {
	for step, want := range map[uint32]time.Duration{0: 0, 900: 10 * time.Millisecond} {
		in, r := recorded(t)
		for i, datagram := range muxed(0, noise(1, 2*48000)) {
			for p := range slices.Chunk(datagram, size) {
				if p[1] == 0x41 {
					p[5] = 0
				}
			}
			in.push(appendRTP(nil, uint16(i), uint32(i-200)*step, datagram), alice, 0)
		}
		if len(r.clockSamples) < len(r.blocks)/3 {
			t.Fatalf("%d clock samples", len(r.clockSamples))
		}
		for i := 1; i < len(r.clockSamples); i++ {
			byPTS := r.clockSamples[len(r.clockSamples)-i] == r.blocks[len(r.blocks)-i].At
			if step == 0 && !byPTS || step > 0 && r.clockSamples[i]-r.clockSamples[i-1] != live.Timestamp(want) {
				t.Fatalf("the clock samples are %v", r.clockSamples)
			}
		}
	}
}
