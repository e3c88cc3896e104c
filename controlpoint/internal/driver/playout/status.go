package playout

import (
	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/engine/zone"
)

func (p *player) Describe(status *api.Speaker) {
	p.mu.Lock()
	f := p.feed
	status.DriftPPM = p.lastDriftPPM
	status.Output = p.output
	status.Problem = p.outputProblem
	status.Standalone = status.Online && p.standalone
	status.WiFi = string(p.radio)
	status.SourceWiFi = string(p.sourceRadio)
	status.CueOutputs = p.cues.kinds
	status.MissedCues = p.past.MissedCues
	p.mu.Unlock()
	if f == nil {
		return
	}
	if ppm := f.driftPPM(); ppm != nil {
		status.DriftPPM = ppm
	}
	network := f.congestion()
	status.BufferMS = int(network.Buffered.Milliseconds())
	status.SteppedDown = steppedDownNames[network.Forced]
	counters := f.counters()
	status.ConcealedMS = api.Microseconds(counters.Concealed) / 1000
	status.Retransmissions = counters.Retransmissions
	status.Underruns = counters.Underruns
}

func (*player) DescribeFeed(status *api.Speaker, group string, member zone.MemberStatus) {
	if !status.Online {
		return // the feed is only being kept in case the network comes back
	}
	status.Group = group
	// The estimate is only as good as the card's timing, so there is none to give if that is in doubt.
	if !status.SyncUnverified() {
		status.ErrorUS = new(api.Microseconds(member.SyncError))
		status.UncertaintyUS = new(api.Microseconds(2 * member.Sigma))
	}
	if member.Fallback != nil {
		status.Fallback = member.Fallback.Error()
	}
}

func (p *player) Counters() driver.Counters {
	p.mu.Lock()
	defer p.mu.Unlock()
	total := p.past
	for f := range p.unclosed {
		total = total.Add(f.counters())
	}
	return total
}

func (p *player) FeedSDP() ([]byte, error) {
	f := p.currentFeed()
	if f == nil || f.params.Multicast {
		return nil, nil
	}
	return f.sender.SDP(p.speaker.Name())
}
