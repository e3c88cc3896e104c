package zone

import (
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/internal/transport/rtp"
)

func (c *card) SendControl(_ Feed, control rtp.MulticastControl) {
	defer c.fixture.lock()()
	c.control = control
}

func (c *card) MulticastReport(Feed) MulticastReport {
	defer c.fixture.lock()()
	return *c.multicast
}

// lastControl returns the latest multicast control message that the speaker has been sent.
func (s *speaker) lastControl() rtp.MulticastControl {
	c := s.card()
	defer s.fixture.lock()()
	return c.control
}

// usesStream reports whether the speaker has been told to make its feed from the multicast stream.
func (s *speaker) usesStream() bool { return s.lastControl().From != 0 }

// fakeStream is a multicast stream that keeps what it is sent, as a card without drift does.
type fakeStream struct{ *card }

func (s fakeStream) StreamParams() StreamParams { return StreamParams{Format: s.format} }

// enableMulticast lets the zone open streams. It returns a speaker whose cards are those streams.
func (f *fixture) enableMulticast() *speaker {
	const rate = 8000
	streams := &speaker{fixture: f, name: "the stream"}
	f.SetMulticastOpener(func(layout audio.Layout) Feed {
		defer f.lock()()
		c := &card{
			speaker: streams,
			format:  audio.Format{Rate: rate, Layout: layout},
			line:    drift.Line[clock.Ref]{At: now(), Rate: rate},
		}
		streams.cards = append(streams.cards, c)
		return fakeStream{c}
	})
	return streams
}

func receiving() *MulticastReport { return &MulticastReport{Known: true, Receiving: true} }

func TestMulticastSpeakersShareOneStreamInSyncWithUnicast(t *testing.T) {
	left := &speaker{ppm: 80, role: "left", multicast: receiving()}
	whole := &speaker{ppm: 20, role: mix.All, delay: -100 * ms, multicast: receiving()}
	unicast := &speaker{ppm: -60}
	simulate(t, func(f *fixture) {
		stream := f.enableMulticast()
		f.play(stereo(8000, 1, 3))
		f.run(1500 * ms)
		f.expectSync(unicast, stream)
		for _, s := range []*speaker{left, whole} {
			control := s.lastControl()
			expect(f, s.name+" uses the stream", s.usesStream(), true)
			expect(f, "its control", []any{control.Role, control.Delay, control.Receivers}, []any{s.role, s.delay, 2})
			expect(f, "when it was last sent audio", s.lastSent(), 0)
		}
		f.run(3 * time.Second)
		f.expectWhole(stream.card(), 3)
		expect(f, "streams opened", len(stream.cards), 1)
		expect(f, "the stream is closed", stream.card().closed && f.MulticastFeed() == nil, true)
	}, left, whole, unicast)
}

func TestASpeakerThatLosesTheStreamFallsBackToUnicastAndReturns(t *testing.T) {
	steady := &speaker{ppm: 80, multicast: receiving()}
	flaky := &speaker{ppm: -60, multicast: receiving()}
	simulate(t, func(f *fixture) {
		stream := f.enableMulticast()
		f.play(stereo(8000, 1, 15))
		f.run(time.Second)
		f.change(func() { flaky.multicast.Receiving = false })
		f.run(time.Second)
		f.expectSync(stream, flaky)
		expect(f, "who uses the stream", []bool{steady.usesStream(), flaky.usesStream()}, []bool{true, false})
		expect(f, "the reason", f.MemberStatuses()[1].Fallback, errNotReceived)

		f.change(func() { flaky.multicast.Receiving = true })
		f.run(rejoinAfter - 100*ms)
		expect(f, "it uses the stream early", flaky.usesStream(), false)
		f.run(200 * ms)
		expect(f, "it uses the stream again", flaky.usesStream(), true)
		expect(f, "the reason afterwards", f.MemberStatuses()[1].Fallback, nil)
		expect(f, "the problems", f.Status().Problems, []string{"B: " + errNotReceived.Error()})
	}, steady, flaky)
}

func TestASpeakerThatNeverReportsDelaysTheStartAndThenFallsBack(t *testing.T) {
	mute := &speaker{ppm: 80, multicast: &MulticastReport{}}
	simulate(t, func(f *fixture) {
		stream := f.enableMulticast()
		f.play(stereo(8000, 1, 15))
		f.run(confirmTimeout - 50*ms)
		expect(f, "the state while waiting", f.Status().State, timeline.Starting)
		f.run(time.Second)
		expect(f, "the state later", f.Status().State, timeline.Playing)
		expect(f, "it uses the stream", mute.usesStream(), true)
		f.run(reportTimeout - confirmTimeout)
		f.expectSync(stream, mute)
	}, mute)
}

func TestASpeakerThatNeedsMoreLeadThanTheStreamHasGetsUnicast(t *testing.T) {
	early := &speaker{ppm: 80, delay: -maxStreamLead, multicast: receiving()}
	other := &speaker{ppm: -60, multicast: receiving()}
	simulate(t, func(f *fixture) {
		stream := f.enableMulticast()
		f.play(stereo(8000, 1, 15))
		f.run(2 * time.Second)
		f.expectSync(stream, early)
		expect(f, "the reason", f.MemberStatuses()[0].Fallback, errNeedsMoreLead)
		expect(f, "the other uses the stream", other.usesStream(), true)
	}, early, other)
}

func TestAStreamThatEndsIsReopened(t *testing.T) {
	receiver := &speaker{multicast: receiving()}
	unicast := &speaker{ppm: -60}
	simulate(t, func(f *fixture) {
		stream := f.enableMulticast()
		f.play(stereo(8000, 1, 15))
		f.run(time.Second)
		f.change(func() { stream.cards[0].err = errRestarted })
		f.run(time.Second)
		f.expectSync(unicast, stream)
		defer f.lock()()
		expect(f, "streams opened", len(stream.cards), 2)
		expect(f, "the old stream is closed", stream.cards[0].closed, true)
	}, receiver, unicast)
}
