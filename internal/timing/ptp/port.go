package ptp

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/facebook/time/ptp/protocol"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// Message sizes, and the controlField of a Delay_Req (13).
	headerBytes     = 34
	syncBytes       = 44
	announceBytes   = 64
	delayReqControl = 1

	// announceTimeout is how many Announce intervals a master may be silent before it is dropped.
	announceTimeout = 3
	// maxMasters bounds the table of masters, which any host on the network can add to.
	maxMasters = 16
	// An Announce that has crossed maxStepsRemoved boundary clocks is ignored.
	maxStepsRemoved = 255
)

// port is the protocol state of a PTP port that only ever follows. It does no I/O, and is told the time.
type port struct {
	domain  uint8
	self    protocol.PortIdentity
	masters map[protocol.PortIdentity]*master
	session
}

func newPort(domain uint8, self protocol.PortIdentity) *port {
	return &port{domain: domain, self: self, masters: map[protocol.PortIdentity]*master{}}
}

// session is what is known of the chosen master's time. It is reset when another master is chosen.
type session struct {
	chosen      *master
	grandmaster protocol.ClockIdentity
	filter      clock.Filter
	lastSync    clock.Host // when the last complete Sync came, or else when the master was chosen
	sync        pendingSync

	request         uint16     // the sequence number of the last Delay_Req
	requestSent     clock.Host // zero once that has been answered
	requestDue      clock.Host
	requestInterval time.Duration // the mean interval that the master allows; zero until it has said
}

// master is a foreign master: a port whose Announce messages have been received.
type master struct {
	protocol.Announce
	expires   clock.Host
	qualified bool // it has sent a second Announce, and so may be chosen
}

// pendingSync joins a Sync and its Follow_Up, which come by two sockets and so in either order.
type pendingSync struct {
	sequence   uint16
	received   clock.Host
	sent       protocol.Timestamp
	correction [2]time.Duration // of the Sync and of the Follow_Up
}

// interval converts a message interval, given as a power of two in seconds, and limits it to between 1/128 and 16
// s.
func interval(log protocol.LogInterval) time.Duration { return min(max(log, -7), 4).Duration() }

// rank returns the fields that the best master clock algorithm compares, in order (9.3.4). Less is better.
func (m *master) rank() []uint64 {
	q := m.GrandmasterClockQuality
	return []uint64{
		uint64(m.GrandmasterPriority1),
		uint64(q.ClockClass), uint64(q.ClockAccuracy), uint64(q.OffsetScaledLogVariance),
		uint64(m.GrandmasterPriority2), uint64(m.GrandmasterIdentity), uint64(m.StepsRemoved),
		uint64(m.SourcePortIdentity.ClockIdentity), uint64(m.SourcePortIdentity.PortNumber),
	}
}

// epoch returns the start of the master's timescale, in UTC seconds from 1970. The PTP timescale is TAI, which is
// ahead of UTC. An arbitrary timescale is taken as it is.
func (m *master) epoch() int64 {
	if m.FlagField&protocol.FlagPTPTimescale == 0 {
		return 0
	}
	return -int64(m.CurrentUTCOffset)
}

// timeOf converts a timestamp of the chosen master to UTC.
func (p *port) timeOf(t protocol.Timestamp) clock.Ref {
	return clock.Ref((int64(t.Seconds.Seconds()%(1<<32))+p.chosen.epoch())*1e9 + int64(t.Nanoseconds))
}

// receive handles any datagram, and ignores those that are malformed or not for this port. It reports whether the
// datagram was a Sync from the chosen master.
func (p *port) receive(datagram []byte, at clock.Host) (wasSync bool) {
	if len(datagram) < headerBytes {
		return false
	}
	version, domain := datagram[1]&protocol.MajorVersionMask, datagram[4]
	if version != protocol.MajorVersion || domain != p.domain {
		return false
	}
	switch protocol.SdoIDAndMsgType(datagram[0]).MsgType() {
	case protocol.MessageAnnounce:
		var m protocol.Announce
		if m.UnmarshalBinary(withoutTLVs(datagram, announceBytes)) == nil {
			p.handleAnnounce(m, at)
		}
	case protocol.MessageSync:
		var m protocol.SyncDelayReq
		if m.UnmarshalBinary(withoutTLVs(datagram, syncBytes)) == nil && p.isChosen(m.Header) {
			p.handleSync(m, at)
			return true
		}
	case protocol.MessageFollowUp:
		var m protocol.FollowUp
		if m.UnmarshalBinary(datagram) == nil && p.isChosen(m.Header) {
			p.handleFollowUp(m)
		}
	case protocol.MessageDelayResp:
		var m protocol.DelayResp
		if m.UnmarshalBinary(datagram) == nil && p.isChosen(m.Header) {
			p.handleDelayResp(m)
		}
	}
	return false
}

// withoutTLVs copies a message's fixed fields, and sets its length to their size. The optional fields that follow
// are of no use here, so the library is not given them to parse.
func withoutTLVs(datagram []byte, size int) []byte {
	fixed := slices.Clone(datagram[:min(size, len(datagram))])
	binary.BigEndian.PutUint16(fixed[2:], uint16(size))
	return fixed
}

func (p *port) handleSync(m protocol.SyncDelayReq, at clock.Host) {
	pending := p.pending(m.SequenceID)
	pending.received = at
	pending.correction[0] = m.CorrectionField.Duration()
	if oneStep := m.FlagField&protocol.FlagTwoStep == 0; oneStep {
		pending.sent = m.OriginTimestamp
	}
	p.completeSync()
}

func (p *port) handleFollowUp(m protocol.FollowUp) {
	pending := p.pending(m.SequenceID)
	pending.sent = m.PreciseOriginTimestamp
	pending.correction[1] = m.CorrectionField.Duration()
	p.completeSync()
}

func (p *port) handleDelayResp(m protocol.DelayResp) {
	answersOurRequest := m.RequestingPortIdentity == p.self && m.SequenceID == p.request && p.requestSent != 0
	if !answersOurRequest {
		return
	}
	p.filter.ObserveOutbound(p.requestSent, p.timeOf(m.ReceiveTimestamp).Add(-m.CorrectionField.Duration()))
	p.requestSent = 0
	if m.LogMessageInterval != protocol.MgmtLogMessageInterval {
		p.requestInterval = interval(m.LogMessageInterval)
	}
}

func (p *port) isChosen(h protocol.Header) bool {
	return p.chosen != nil && h.SourcePortIdentity == p.chosen.SourcePortIdentity
}

// pending returns the Sync with a sequence number, and drops any other that is still incomplete.
func (p *port) pending(sequence uint16) *pendingSync {
	if p.sync.sequence != sequence {
		p.sync = pendingSync{sequence: sequence}
	}
	return &p.sync
}

// completeSync gives the pending Sync to the filter, once both its send and its receive time are known.
func (p *port) completeSync() {
	if s := p.sync; s.received != 0 && !s.sent.Empty() {
		p.filter.ObserveInbound(p.timeOf(s.sent).Add(s.correction[0]+s.correction[1]), s.received)
		p.lastSync = s.received
		p.sync = pendingSync{}
	}
}

func (p *port) handleAnnounce(a protocol.Announce, now clock.Host) {
	p.selectMaster(now)
	m, known := p.masters[a.SourcePortIdentity]
	eligible := a.StepsRemoved < maxStepsRemoved && a.FlagField&protocol.FlagAlternateMaster == 0
	noRoom := !known && len(p.masters) == maxMasters
	if !eligible || noRoom {
		return
	}
	if !known {
		m = new(master)
		p.masters[a.SourcePortIdentity] = m
	}
	m.Announce = a
	m.qualified = known
	m.expires = now.Add(announceTimeout * interval(a.LogMessageInterval))
	p.selectMaster(now)
}

// selectMaster drops the masters that have fallen silent, and starts a new session if the best one has changed.
func (p *port) selectMaster(now clock.Host) {
	maps.DeleteFunc(p.masters, func(_ protocol.PortIdentity, m *master) bool { return m.expires < now })
	var best *master
	for _, m := range p.masters {
		if m.qualified && (best == nil || slices.Compare(m.rank(), best.rank()) < 0) {
			best = m
		}
	}
	if best == nil {
		p.session = session{}
	} else if best != p.chosen || best.GrandmasterIdentity != p.grandmaster {
		p.session = session{chosen: best, grandmaster: best.GrandmasterIdentity, lastSync: now}
	}
}

// delayRequest returns a Delay_Req if one is due, and otherwise nil. draw is uniform in [0, 1), and spreads the
// requests over twice the mean interval. The caller sends the request, and sets requestSent.
func (p *port) delayRequest(now clock.Host, draw float64) []byte {
	if now < p.requestDue {
		return nil
	}
	p.request++
	mean := cmp.Or(p.requestInterval, time.Second)
	p.requestDue = max(p.requestDue, now.Add(-mean)).Add(clock.Seconds(2 * draw * mean.Seconds())) // 9.5.11.2
	request := protocol.SyncDelayReq{Header: protocol.Header{
		SdoIDAndMsgType: protocol.NewSdoIDAndMsgType(protocol.MessageDelayReq, 0), Version: protocol.MajorVersion,
		MessageLength: syncBytes,
		DomainNumber:  p.domain, SourcePortIdentity: p.self, SequenceID: p.request,
		ControlField: delayReqControl, LogMessageInterval: protocol.MgmtLogMessageInterval,
	}}
	datagram, _ := request.MarshalBinary() // fails only on TLVs, and this message has none
	return datagram
}

func (p *port) status(now clock.Host) (Status, error) {
	p.selectMaster(now)
	switch {
	case len(p.masters) == 0:
		return Status{}, fmt.Errorf("no grandmaster is announced in domain %d: check that one runs, over UDP and IPv4", p.domain)
	case p.chosen == nil:
		return Status{}, nil // no master has qualified yet
	case now.Sub(p.lastSync) > announceTimeout*interval(max(p.chosen.LogMessageInterval, 0)):
		return Status{}, fmt.Errorf("the grandmaster of domain %d sends no Sync: check that UDP port 319 is let in", p.domain)
	}
	status := Status{SDPName: p.sdpName(), Epoch: p.chosen.epoch()}
	status.Model, status.HasModel = p.filter.Model(now)
	return status, nil
}

// sdpName names the grandmaster as RFC 7273, 4.8 does.
func (p *port) sdpName() string {
	var identity []string
	for shift := 56; shift >= 0; shift -= 8 {
		identity = append(identity, fmt.Sprintf("%02X", byte(p.grandmaster>>shift)))
	}
	return fmt.Sprintf("ptp=IEEE1588-2008:%s:%d", strings.Join(identity, "-"), p.domain)
}
