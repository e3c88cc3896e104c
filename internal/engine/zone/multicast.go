package zone

import (
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/rtp"
)

const (
	// joinDelay is the wait before a new stream's first packet, in which the speakers join its multicast group.
	joinDelay = sendInterval / 4
	// If the zone itself has not ticked for stallThreshold, speakers miss packets through no fault of the
	// network. For distrustAfterStall after that, their reports cause no fallback to unicast.
	stallThreshold     = 120 * time.Millisecond
	distrustAfterStall = time.Second
)

// MulticastMember is a Feed that its speaker can fill by itself, from a multicast stream that others share.
// No method may block.
type MulticastMember interface {
	// SendControl tells the speaker what to do with the stream. It is called in every tick, so it should
	// send only what is needed. It must fill in control.MulticastSession, which only the stream knows.
	SendControl(stream Feed, control rtp.MulticastControl)
	// MulticastReport returns what the speaker last reported about the stream.
	MulticastReport(stream Feed) MulticastReport
}

// MulticastReport is what a speaker has reported about a multicast stream.
type MulticastReport struct {
	Known     bool // the speaker has reported on this stream
	Receiving bool // the stream reaches it
	SyncError time.Duration
}

// SetMulticastOpener sets the function that opens a multicast stream for a programme's channel layout. The
// stream's line must be exact. A stream with a MinLead is paced, as for AES67: its packets leave exactly
// that long before they are heard.
func (z *Zone) SetMulticastOpener(open func(audio.Layout) Feed) {
	z.mu.Lock()
	defer z.mu.Unlock()
	z.multicast.open = open
}

// MulticastFeed returns the multicast stream, or nil if none is open.
func (z *Zone) MulticastFeed() Feed {
	z.mu.Lock()
	defer z.mu.Unlock()
	return z.multicast.stream.feed
}

// multicaster sends the whole programme once, as a multicast stream, and decides which speakers play from
// it. Each of those applies its own role, delay and drift correction. The others fall back to unicast.
type multicaster struct {
	open   func(audio.Layout) Feed // nil if the zone does not use multicast
	layout audio.Layout            // the layout that the stream should have

	stream       feedWriter    // zero while no stream is open
	streamLayout audio.Layout  // the layout that the stream was opened for
	announcement *Announcement // the one that is mixed into the stream, or nil
	candidates   []*sink       // the sinks that ask for multicast, as of this tick

	lastTick      clock.Ref
	distrustUntil clock.Ref // see distrustAfterStall
}

func (m *multicaster) isOpen() bool { return m.stream.feed != nil }

func (m *multicaster) closeStream() {
	if m.isOpen() {
		m.stream.close()
	}
}

// setLayout notes the programme's channel layout, which is zero between tracks. The stream has that very
// layout, or speakers would downmix it differently from the source. Only mono is sent as stereo.
func (m *multicaster) setLayout(layout audio.Layout) {
	if layout != 0 {
		m.layout = layout
	}
	if m.layout.Channels() < 2 {
		m.layout = audio.Stereo
	}
}

// updateReceivers opens or closes the stream, moves each sink that asks for multicast onto it or off it,
// and sends each its control message.
func (m *multicaster) updateReceivers(now clock.Ref, fed []*sink, coverage mix.Coverage, lowLatency bool) {
	m.candidates = m.candidates[:0]
	fallbacks := 0
	for _, s := range fed {
		if s.writer.params.Multicast && m.open != nil {
			m.candidates = append(m.candidates, s)
			if s.receiver.fellBack {
				fallbacks++
			}
		}
	}
	if len(m.candidates) == 0 {
		m.closeStream()
		return
	}
	m.ensureOpen(now)
	m.chooseAnnouncement()

	pacedLead := m.stream.feed.StreamParams().MinLead // zero unless the stream is paced
	m.stream.params.MinLead = pacedLead
	m.stream.profile = profileFor(lowLatency && pacedLead == 0)
	for _, s := range m.candidates {
		settings := s.member.FeedSettings()
		s.prepareStage(settings, coverage)
		neededLead := s.receiverLead() - settings.Delay
		usable := m.checkReceiver(s, now, canServeLead(neededLead, pacedLead), &fallbacks)
		if usable && m.hasAnnouncementFor(s, settings.Role) {
			s.joinStream(&m.stream, settings.Delay)
			m.stream.params.MinLead = max(m.stream.params.MinLead, neededLead)
		} else {
			s.leaveStream(now)
		}
		s.writer.feed.(MulticastMember).SendControl(m.stream.feed, rtp.MulticastControl{
			From:      s.receiver.from,
			Role:      settings.Role,
			Channels:  coverage.Channels,
			FullMix:   coverage.FullMix,
			GainDB:    settings.GainDB,
			Delay:     settings.Delay,
			Splice:    settings.Splice,
			Receivers: len(m.candidates),
		})
	}
}

// ensureOpen opens the stream, or reopens it if it has ended or has the wrong layout. It also notes stalls.
func (m *multicaster) ensureOpen(now clock.Ref) {
	switch {
	case !m.streamIsUsable():
		m.closeStream()
		m.stream = newFeedWriter(now, m.open(m.layout), standardProfile{})
		m.streamLayout = m.layout
		_ = m.stream.updateLine() // if the new stream has ended already, the next tick finds that and reopens it
	case now.Sub(m.lastTick) > stallThreshold:
		m.distrustUntil = now.Add(distrustAfterStall)
	}
	m.lastTick = now
}

// streamIsUsable updates the stream's line, and reports whether the stream can be kept.
func (m *multicaster) streamIsUsable() bool {
	if !m.isOpen() {
		return false
	}
	if err := m.stream.updateLine(); err != nil {
		return false // a stream ends when its settings are changed, which calls only for a new one
	}
	// A paced stream has a fixed layout, whatever the programme's.
	return m.streamLayout == m.layout || m.stream.feed.StreamParams().MinLead != 0
}

// send renders and sends what is due of the stream. atClockRate says that the programme runs at the
// reference clock's rate, as the stream does, so that a track of the stream's rate needs no resampling.
func (m *multicaster) send(now clock.Ref, source renderSource, atClockRate bool) {
	w := &m.stream
	if !m.isOpen() || !w.isDue(now) {
		return
	}
	if w.stage == nil && now == w.openedAt {
		w.due = now.Add(joinDelay)
		return
	}
	// The stream's lead jumps when a speaker joins that needs more. That does not put it behind, so it
	// restarts only if its next frame should already have been heard.
	earliest := w.earliestFrame(now)
	if w.stage == nil || w.next < min(earliest, w.line.FrameAt(now)) {
		w.restart(earliest)
	}
	w.write(now, source, FeedSettings{Role: mix.All, Announcement: m.announcement}, mix.Coverage{}, atClockRate)
	w.scheduleNext(now, 0)
}

// chooseAnnouncement mixes an announcement into the stream if every candidate is to play it. It then stays
// there for as long as any candidate still has it.
func (m *multicaster) chooseAnnouncement() {
	first := m.candidates[0].announcement()
	unanimous := true
	for _, s := range m.candidates {
		own := s.announcement()
		if own != nil && own == m.announcement {
			return
		}
		if own != first {
			unanimous = false
		}
	}
	m.announcement = nil
	if unanimous && first != nil && !first.Probe {
		m.announcement = first
	}
}

// hasAnnouncementFor reports whether the stream carries just the announcement that a sink is to play, or
// none if it is to play none. A role that takes only some of the channels would miss part of it there.
func (m *multicaster) hasAnnouncementFor(s *sink, role mix.Role) bool {
	own := s.announcement()
	if own == nil {
		return m.announcement == nil || m.announcement.isEnding()
	}
	return own == m.announcement && (role.TakesAnyLayout() || role == mix.Mono)
}
