package rtp

import (
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/netsim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/congestion"
)

func TestABufferFillsWithinFiveSecondsAndTheSenderKeepsLittleOfIt(t *testing.T) {
	h := newHouse(t, netsim.WiFi, 3, sendAhead)
	h.run(4600 * ms)
	for _, r := range h.rooms {
		if got := r.buffered(); got < 3*time.Second {
			t.Errorf("%v is buffered", got)
		}
	}
	h.run(5 * time.Second)
	h.expectCoding(congestion.Plain)
	h.expectAllHeardSince(dueLead)
	var kept time.Duration
	for _, p := range h.rooms[0].flow.sender.history {
		if p.bytes != nil {
			kept += p.length
		}
	}
	if kept > time.Second {
		t.Errorf("the sender keeps %v for retransmission", kept)
	}
}

func TestRoomsPlayThroughSecondsOffTheAir(t *testing.T) {
	const outage = 2800 * ms
	for name, takeOff := range map[string]func(*room, time.Duration){
		"held":    func(r *room, until time.Duration) { r.HeldUntil = until },
		"dropped": func(r *room, until time.Duration) { r.DroppedUntil = until },
	} {
		t.Run(name, func(t *testing.T) {
			h := newHouse(t, netsim.BadWiFi, 2, sendAhead)
			h.run(6 * time.Second)
			for i := range 4 {
				r := h.rooms[i%2]
				takeOff(r, h.now+outage)
				h.run(outage + 5*time.Second)
				if got := r.buffered(); got < outage {
					t.Errorf("5 s later, %v is buffered", got)
				}
				if got := r.link.LongestStall(h.ref()); got < outage || got > outage+500*ms {
					t.Errorf("the stall is put at %v", got)
				}
			}
			h.expectAllHeardSince(time.Second)
			h.expectCoding(congestion.Plain)
		})
	}
}

func TestAStallOfTheSourceIsBridgedAndNotBlamedOnTheNetwork(t *testing.T) {
	h := newHouse(t, netsim.WiFi, 1, sendAhead)
	h.run(6 * time.Second)
	h.asleepUntil = h.now + 2*time.Second
	h.run(8 * time.Second)
	h.expectAllHeardSince(dueLead)
	if got := h.rooms[0].link.LongestStall(h.ref()); got > 500*ms {
		t.Errorf("the network is said to stall for %v", got)
	}
}

func TestARefillDoesNotStarveTheOtherRooms(t *testing.T) {
	h := newHouse(t, netsim.WiFi.WithSpeed(3.2*plainRate), 4, sendAhead)
	h.run(12 * time.Second)
	overflows := h.network.Traffic.Overflows
	h.rooms[0].DroppedUntil = h.now + 2500*ms
	for range 8 * time.Second / tick {
		h.run(tick)
		if got := h.rooms[3].buffered(); got < 2800*ms {
			t.Fatalf("another room is down to %v", got)
		}
	}
	h.expectAllHeardSince(2 * time.Second)
	if h.network.Traffic.Overflows != overflows {
		t.Error("the refill overflowed the channel")
	}
}

func TestARevisionIsHeardFromItsFirstFrame(t *testing.T) {
	h := newHouse(t, netsim.BadWiFi, 1, sendAhead)
	r := h.rooms[0]
	h.run(2 * time.Second)
	from := h.frameIn(0)
	for i := range 30 {
		next := r.revise()
		h.run(time.Duration(8+i*i%40) * tick)
		r.expectHeard(r.programme-1, from, next)
		from = next
	}
}

func TestARoomThatMissedARevisionCatchesUp(t *testing.T) {
	h := newHouse(t, netsim.WiFi, 2, sendAhead)
	h.run(6 * time.Second)
	h.rooms[0].HeldUntil = h.now + 2*time.Second
	h.rooms[1].DroppedUntil = h.now + 2*time.Second
	back := h.frameIn(2 * time.Second)
	h.run(200 * ms)
	from := h.rooms[0].revise()
	h.rooms[1].revise()
	h.run(4 * time.Second)
	for _, r := range h.rooms {
		r.expectHeard(0, from, back)
		r.expectHeard(1, back+clock.Frame(roomFormat.Frames(300*ms)), h.frameIn(0))
	}
}

func TestASlowChannelIsSteppedDownForAndUpAgain(t *testing.T) {
	h := newHouse(t, netsim.WiFi, 4, sendAhead)
	h.run(8 * time.Second)
	h.network.Speed = 3 * plainRate
	h.run(15 * time.Second)
	h.expectCoding(congestion.Dithered)
	h.run(60 * time.Second)
	h.network.Speed = 0
	h.run(90 * time.Second)
	h.expectCoding(congestion.Plain)
	h.expectAllHeardSince(dueLead)
}

func TestAStartOnASlowChannelIsCleanWithinTwoSeconds(t *testing.T) {
	h := newHouse(t, netsim.WiFi.WithSpeed(6.5*plainRate), 8, sendAhead)
	h.run(15 * time.Second)
	h.expectCoding(congestion.Dithered)
	h.expectAllHeardSince(2 * time.Second)
	for _, r := range h.rooms {
		if got := r.buffered(); got < 3*time.Second {
			t.Errorf("%v is buffered", got)
		}
	}
}

func TestFeedsWithoutReportsStepDownOnLoss(t *testing.T) {
	h := newHouse(t, netsim.WiFi.WithSpeed(2.8*plainRate), 4, 0)
	h.run(30 * time.Second)
	h.expectAllHeardSince(15 * time.Second)
}

func TestSomeRoomsPlayWellWhereNotAllFit(t *testing.T) {
	h := newHouse(t, netsim.WiFi.WithSpeed(3*plainRate), 8, sendAhead)
	h.run(100 * time.Second)
	playing := 0
	for _, r := range h.rooms {
		if r.drops == 0 {
			playing++
			r.expectHeard(0, clock.Frame(roomFormat.Frames(12*time.Second)), h.frameIn(0))
		}
	}
	if playing < 4 {
		t.Errorf("%d rooms play", playing)
	}

	h.network.Speed = 0
	h.run(140 * time.Second)
	h.expectAllHeardSince(h.now - time.Second)
}

func TestADelayThatTheFeedsDoNotCauseDoesNotKeepABufferEmpty(t *testing.T) {
	h := newHouse(t, netsim.WiFi, 2, sendAhead)
	h.rooms[0].Asymmetry = 90 * ms
	h.run(2 * tick)
	h.rooms[1].Asymmetry = 90 * ms
	h.run(10 * time.Second)
	for _, r := range h.rooms {
		if got := r.buffered(); got < 3*time.Second {
			t.Errorf("%v is buffered", got)
		}
	}
}

func TestARoomOutOfRangeIsNotDropped(t *testing.T) {
	h := newHouse(t, netsim.WiFi, 2, sendAhead)
	h.run(5 * time.Second)
	h.rooms[1].Asymmetry = 90 * ms // which looks like a queue
	h.rooms[0].DroppedUntil = h.now + 7*time.Second
	h.run(8 * time.Second)
	h.expectAllHeardSince(h.now - 500*ms)
	if h.rooms[0].drops > 0 {
		t.Error("it was dropped")
	}
}

func TestRetransmissionsAddNothingToAChannelThatOverflows(t *testing.T) {
	h := newHouse(t, netsim.WiFi.WithSpeed(plainRate/3), 1, sendAhead)
	r := h.rooms[0]
	h.run(5 * time.Second)
	before := r.bytes
	h.run(20 * time.Second)
	if rate := float64(r.bytes-before) * 8 / 20; rate > 0.55*plainRate || r.concealed == 0 {
		t.Errorf("%.0f bits a second are sent, and %d frames are concealed", rate, r.concealed)
	}
}
