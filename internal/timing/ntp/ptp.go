package ntp

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	ptp "github.com/facebook/time/ptp/protocol"

	"github.com/driftless/driftless/internal/timing/clock"
)

// Sizes and codes of IEEE 1588-2008, 13.
const (
	ptpHeaderBytes   = 34
	ptpSyncBytes     = 44
	ptpAnnounceBytes = 64
	ptpDelayReqCode  = 1
	// A master counts from its second Announce, and is given up after three are missed.
	announceTimeout = 3
	maxMasters      = 16
	maxSteps        = 255
)

// ptpPort is a port that is only ever a follower, measures the path end to end, and does no I/O.
type ptpPort struct {
	domain  uint8
	self    ptp.PortIdentity
	masters map[ptp.PortIdentity]*master
	ptpSession
}

// ptpSession is what is known of the chosen master's time.
type ptpSession struct {
	chosen      *master
	grandmaster ptp.ClockIdentity
	filter      clock.Filter
	heard       clock.Host // when the last whole Sync came, or else when the master was chosen
	sync        halfSync
	request     uint16
	requestSent clock.Host
	requestDue  clock.Host
	requestRate time.Duration // the mean interval that the master allows
}

type master struct {
	ptp.Announce
	until     clock.Host
	qualified bool
}

// halfSync joins a Sync and its Follow_Up, which come by two sockets and so in either order.
type halfSync struct {
	sequence   uint16
	received   clock.Host
	sent       ptp.Timestamp
	correction [2]time.Duration
}

func interval(log ptp.LogInterval) time.Duration { return min(max(log, -7), 4).Duration() }

// rank orders masters as the best master clock algorithm does (9.3.4). Less is better.
func (m *master) rank() []uint64 {
	q := m.GrandmasterClockQuality
	return []uint64{
		uint64(m.GrandmasterPriority1), uint64(q.ClockClass), uint64(q.ClockAccuracy), uint64(q.OffsetScaledLogVariance), uint64(m.GrandmasterPriority2),
		uint64(m.GrandmasterIdentity), uint64(m.StepsRemoved), uint64(m.SourcePortIdentity.ClockIdentity), uint64(m.SourcePortIdentity.PortNumber),
	}
}

// epoch is the start of the master's count, in seconds of UTC from 1970.
func (m *master) epoch() int64 {
	if m.FlagField&ptp.FlagPTPTimescale == 0 {
		return 0
	}
	return -int64(m.CurrentUTCOffset)
}

func (p *ptpPort) timeOf(t ptp.Timestamp) clock.Ref {
	return clock.Ref((int64(t.Seconds.Seconds()%(1<<32))+p.chosen.epoch())*1e9 + int64(t.Nanoseconds))
}

// receive takes any datagram. It reports whether that was a Sync of the chosen master.
func (p *ptpPort) receive(datagram []byte, at clock.Host) bool {
	if len(datagram) < ptpHeaderBytes || datagram[1]&ptp.MajorVersionMask != ptp.MajorVersion || datagram[4] != p.domain {
		return false
	}
	// What follows the fixed fields is of no use here, and is kept from the library.
	fixed := func(size int) []byte {
		b := slices.Clone(datagram[:min(size, len(datagram))])
		b[2], b[3] = 0, byte(size)
		return b
	}
	var announce ptp.Announce
	var sync ptp.SyncDelayReq
	var followUp ptp.FollowUp
	var response ptp.DelayResp
	switch kind := ptp.SdoIDAndMsgType(datagram[0]).MsgType(); {
	case kind == ptp.MessageAnnounce && announce.UnmarshalBinary(fixed(ptpAnnounceBytes)) == nil:
		p.note(announce, at)
	case kind == ptp.MessageSync && sync.UnmarshalBinary(fixed(ptpSyncBytes)) == nil && p.isChosen(sync.Header):
		half := p.half(sync.SequenceID)
		if half.received, half.correction[0] = at, sync.CorrectionField.Duration(); sync.FlagField&ptp.FlagTwoStep == 0 {
			half.sent = sync.OriginTimestamp
		}
		p.completeSync()
		return true
	case kind == ptp.MessageFollowUp && followUp.UnmarshalBinary(datagram) == nil && p.isChosen(followUp.Header):
		half := p.half(followUp.SequenceID)
		half.sent, half.correction[1] = followUp.PreciseOriginTimestamp, followUp.CorrectionField.Duration()
		p.completeSync()
	case kind == ptp.MessageDelayResp && response.UnmarshalBinary(datagram) == nil && p.isChosen(response.Header):
		if response.RequestingPortIdentity == p.self && response.SequenceID == p.request && p.requestSent != 0 {
			p.filter.ObserveOutbound(p.requestSent, p.timeOf(response.ReceiveTimestamp).Add(-response.CorrectionField.Duration()))
			if p.requestSent = 0; response.LogMessageInterval != ptp.MgmtLogMessageInterval {
				p.requestRate = interval(response.LogMessageInterval)
			}
		}
	}
	return false
}

func (p *ptpPort) isChosen(h ptp.Header) bool {
	return p.chosen != nil && h.SourcePortIdentity == p.chosen.SourcePortIdentity
}

func (p *ptpPort) half(sequence uint16) *halfSync {
	if p.sync.sequence != sequence {
		p.sync = halfSync{sequence: sequence}
	}
	return &p.sync
}

func (p *ptpPort) completeSync() {
	if s := p.sync; s.received != 0 && !s.sent.Empty() {
		p.filter.ObserveInbound(p.timeOf(s.sent).Add(s.correction[0]+s.correction[1]), s.received)
		p.heard, p.sync = s.received, halfSync{}
	}
}

func (p *ptpPort) note(a ptp.Announce, now clock.Host) {
	p.choose(now)
	m, known := p.masters[a.SourcePortIdentity]
	if a.StepsRemoved >= maxSteps || a.FlagField&ptp.FlagAlternateMaster != 0 || !known && len(p.masters) == maxMasters {
		return
	} else if !known {
		m = new(master)
		p.masters[a.SourcePortIdentity] = m
	}
	m.Announce, m.qualified, m.until = a, known, now.Add(announceTimeout*interval(a.LogMessageInterval))
	p.choose(now)
}

// choose forgets the masters that have fallen silent, and starts afresh if another is now the best.
func (p *ptpPort) choose(now clock.Host) {
	maps.DeleteFunc(p.masters, func(_ ptp.PortIdentity, m *master) bool { return m.until < now })
	var best *master
	for _, m := range p.masters {
		if m.qualified && (best == nil || slices.Compare(m.rank(), best.rank()) < 0) {
			best = m
		}
	}
	if best == nil {
		p.ptpSession = ptpSession{}
	} else if best != p.chosen || best.GrandmasterIdentity != p.grandmaster {
		p.ptpSession = ptpSession{chosen: best, grandmaster: best.GrandmasterIdentity, heard: now}
	}
}

// delayRequest gives a Delay_Req if one is due, given a uniform draw from [0, 1). The caller sets requestSent.
func (p *ptpPort) delayRequest(now clock.Host, draw float64) []byte {
	if now < p.requestDue {
		return nil
	}
	p.request++
	rate := cmp.Or(p.requestRate, time.Second)
	p.requestDue = max(p.requestDue, now.Add(-rate)).Add(clock.Seconds(2 * draw * rate.Seconds())) // 9.5.11.2
	request := ptp.SyncDelayReq{Header: ptp.Header{
		SdoIDAndMsgType: ptp.NewSdoIDAndMsgType(ptp.MessageDelayReq, 0), Version: ptp.MajorVersion, MessageLength: ptpSyncBytes,
		DomainNumber: p.domain, SourcePortIdentity: p.self, SequenceID: p.request,
		ControlField: ptpDelayReqCode, LogMessageInterval: ptp.MgmtLogMessageInterval,
	}}
	datagram, _ := request.MarshalBinary() // it fits
	return datagram
}

func (p *ptpPort) read(now clock.Host) (r reading) {
	p.choose(now)
	switch {
	case len(p.masters) == 0:
		r.problem = fmt.Errorf("no grandmaster is announced in domain %d: check that one runs, over UDP and IPv4", p.domain)
	case p.chosen == nil:
		r.problem = errLocking
	case now.Sub(p.heard) > announceTimeout*interval(max(p.chosen.LogMessageInterval, 0)):
		r.problem = fmt.Errorf("the grandmaster of domain %d sends no Sync: check that UDP port 319 is let in", p.domain)
	default:
		var identity []string
		for shift := 56; shift >= 0; shift -= 8 {
			identity = append(identity, fmt.Sprintf("%02X", byte(p.grandmaster>>shift)))
		}
		r.standard, r.epoch = fmt.Sprintf("ptp=IEEE1588-2008:%s:%d", strings.Join(identity, "-"), p.domain), p.chosen.epoch()
		r.model, r.problem = readFilter(&p.filter, now)
	}
	return r
}
