package broadcast

import (
	"time"

	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	pcrPerTick = mpegts.PCRRate / mpegts.ClockRate
	// A programme counts as having no PCR if none has come in pcrTimeout of audio, and in pcrTimeoutPES PES
	// packets. One PES packet is not enough, as its PTS may have jumped.
	pcrTimeout    = live.Timestamp(500 * time.Millisecond)
	pcrTimeoutPES = 3
)

// unwrapper extends a wrapping counter to 64 bits.
type unwrapper struct {
	started bool
	last    int64
}

// unwrap returns the value that equals count modulo period and is nearest to the previous value.
func (u *unwrapper) unwrap(count, period int64) int64 {
	if !u.started {
		u.started = true
		u.last = count
	}
	u.last += ((count-u.last)%period+period+period/2)%period - period/2
	return u.last
}

// timestampOf converts a count of the 27 MHz clock to nanoseconds, without overflow.
func timestampOf(pcr int64) live.Timestamp {
	return live.Timestamp(pcr/27*1000 + pcr%27*1000/27)
}

// timebase converts a programme's PCRs and PTSs to live.Timestamps. It gives the sink clock samples from the
// best clock available: the PCR, or else the RTP timestamps, or else the audio's PTS.
type timebase struct {
	sink     live.Sink
	system   unwrapper // of PCRs and PTSs, at 27 MHz
	rtp      unwrapper
	rtpMoves bool // the RTP timestamp has changed; some senders leave it at zero

	lacksPCR    bool
	pesSincePCR int
	firstSince  live.Timestamp // the first PTS since the last PCR
}

func (t *timebase) pushPCR(pcr int64, arrived clock.Ref) live.Timestamp {
	at := timestampOf(t.system.unwrap(pcr, mpegts.PCRPeriod))
	t.lacksPCR = false
	t.pesSincePCR = 0
	t.sink.ClockSample(at, arrived)
	return at
}

func (t *timebase) pushPTS(pts int64, arrived clock.Ref) live.Timestamp {
	at := timestampOf(t.system.unwrap(pts*pcrPerTick, mpegts.PCRPeriod))
	if t.pesSincePCR == 0 {
		t.firstSince = at
	}
	t.pesSincePCR = min(t.pesSincePCR+1, pcrTimeoutPES)
	if t.pesSincePCR == pcrTimeoutPES && max(at-t.firstSince, t.firstSince-at) > pcrTimeout {
		t.lacksPCR = true
	}
	if t.lacksPCR && !t.rtpMoves {
		t.sink.ClockSample(at, arrived)
	}
	return at
}

func (t *timebase) pushRTP(timestamp uint32, arrived clock.Ref) {
	before := t.rtp
	if now := t.rtp.unwrap(int64(timestamp), 1<<32); before.started && now != before.last {
		t.rtpMoves = true
		if t.lacksPCR {
			t.sink.ClockSample(timestampOf(now*pcrPerTick), arrived)
		}
	}
}

// stopwatch measures the wait for tables. It returns the longer of real time and stream time (by the PCR), as
// a file comes faster than it plays.
type stopwatch struct {
	started  bool
	began    clock.Ref
	timed    bool       // pid and pcr are set
	pid      mpegts.PID // the first PID seen with a PCR
	pcr      int64
	streamed time.Duration
}

func (s *stopwatch) push(p mpegts.Packet, arrived clock.Ref) time.Duration {
	if !s.started {
		s.started = true
		s.began = arrived
	}
	if pcr, ok := p.PCR(); ok && (!s.timed || p.PID() == s.pid) {
		if step := time.Duration(timestampOf(pcr - s.pcr)); s.timed && step > 0 && step < time.Second {
			s.streamed += step
		}
		s.timed = true
		s.pid = p.PID()
		s.pcr = pcr
	}
	return max(s.streamed, arrived.Sub(s.began))
}
