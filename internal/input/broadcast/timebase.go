package broadcast

import (
	"time"

	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	pcrPerTick = mpegts.PCRRate / mpegts.ClockRate
	// A programme has no PCR if none has come in so much audio, in so many PES packets. One PES packet
	// is not enough, as its PTS may have jumped.
	pcrPatience    = live.Timestamp(500 * time.Millisecond)
	pcrPatiencePES = 3
)

// unwrapper counts on where a counter wraps.
type unwrapper struct {
	started bool
	last    int64
}

// unwrap gives, of all that count may stand for, the nearest to the one before.
func (u *unwrapper) unwrap(count, period int64) int64 {
	if !u.started {
		u.started, u.last = true, count
	}
	u.last += ((count-u.last)%period+period+period/2)%period - period/2
	return u.last
}

func stampOf(pcr int64) live.Timestamp {
	return live.Timestamp(pcr/27*1000 + pcr%27*1000/27)
}

// timebase puts a programme's times on one scale, and ticks by the best clock that it has: the PCR,
// or else RTP's timestamps, or else the audio's PTS.
type timebase struct {
	sink     live.Sink
	system   unwrapper
	rtp      unwrapper
	rtpMoves bool // some senders leave it at zero

	lacksPCR    bool
	pesSincePCR int
	firstSince  live.Timestamp
}

func (t *timebase) takePCR(pcr int64, arrived clock.Ref) live.Timestamp {
	at := stampOf(t.system.unwrap(pcr, mpegts.PCRPeriod))
	t.lacksPCR, t.pesSincePCR = false, 0
	t.sink.ClockSample(at, arrived)
	return at
}

func (t *timebase) takePTS(pts int64, arrived clock.Ref) live.Timestamp {
	at := stampOf(t.system.unwrap(pts*pcrPerTick, mpegts.PCRPeriod))
	if t.pesSincePCR == 0 {
		t.firstSince = at
	}
	t.pesSincePCR = min(t.pesSincePCR+1, pcrPatiencePES)
	t.lacksPCR = t.lacksPCR || t.pesSincePCR == pcrPatiencePES && max(at-t.firstSince, t.firstSince-at) > pcrPatience
	if t.lacksPCR && !t.rtpMoves {
		t.sink.ClockSample(at, arrived)
	}
	return at
}

func (t *timebase) takeRTP(timestamp uint32, arrived clock.Ref) {
	before := t.rtp
	if now := t.rtp.unwrap(int64(timestamp), 1<<32); before.started && now != before.last {
		if t.rtpMoves = true; t.lacksPCR {
			t.sink.ClockSample(stampOf(now*pcrPerTick), arrived)
		}
	}
}

// stopwatch measures the wait for tables. It goes by the stream's own time where that is the longer,
// as a file comes faster than it plays.
type stopwatch struct {
	started  bool
	began    clock.Ref
	timed    bool
	pid      mpegts.PID
	pcr      int64
	streamed time.Duration
}

func (s *stopwatch) take(p mpegts.Packet, arrived clock.Ref) time.Duration {
	if !s.started {
		s.started, s.began = true, arrived
	}
	if pcr, ok := p.PCR(); ok && (!s.timed || p.PID() == s.pid) {
		if step := time.Duration(stampOf(pcr - s.pcr)); s.timed && step > 0 && step < time.Second {
			s.streamed += step
		}
		s.timed, s.pid, s.pcr = true, p.PID(), pcr
	}
	return max(s.streamed, arrived.Sub(s.began))
}
