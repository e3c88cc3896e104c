package zone

import (
	"errors"
	"reflect"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/timing/clock"
)

// stubMember has just the methods that a sink's transitions call.
type stubMember struct{ Member }

func (stubMember) Name() string { return "A" }
func (stubMember) Online() bool { return true }

// stubFeed is an audio or video feed that counts how often it is closed.
type stubFeed struct {
	Feed
	closes *int
}

func (f stubFeed) Close() { *f.closes++ }

func (stubFeed) StreamParams() StreamParams {
	return StreamParams{Format: audio.Format{Rate: 8000, Layout: audio.Stereo}}
}

// sinkFixture is a sink without a zone.
type sinkFixture struct {
	sink
	now      clock.Ref
	cancels  int // of an open that was under way
	closes   int // of a feed
	warnings []string
}

// newSinkFixture returns a sink that has been led to a state through its transitions.
func newSinkFixture(t *testing.T, state sinkState) *sinkFixture {
	t.Helper()
	f := &sinkFixture{now: clock.Ref(time.Hour)}
	f.sink = sink{member: stubMember{}, warn: func(problem string) { f.warnings = append(f.warnings, problem) }}
	feed := stubFeed{closes: &f.closes}
	open := func() { f.open() }
	ready := func() { f.feedOpened(f.now, feed) }
	play := func() { f.prepareStage(FeedSettings{Role: mix.All}, mix.Coverage{}) }
	for _, step := range map[sinkState][]func(){
		sinkOpening:   {open},
		sinkReady:     {open, ready},
		sinkPlaying:   {open, ready, play},
		sinkMulticast: {open, ready, play, func() { f.joinStream(&feedWriter{}, 0) }},
		sinkVideo:     {open, func() { f.videoOpened(f.now, feed) }},
		sinkTaken:     {open, func() { f.fail(f.now, ErrTaken) }},
		sinkGivenUp:   {open, func() { f.fail(f.now, PermanentError{errRestarted}) }},
	}[state] {
		step()
	}
	if f.state != state {
		t.Fatalf("the way to %s led to %s", stateNames[state], stateNames[f.state])
	}
	f.cancels = 0
	return f
}

func (f *sinkFixture) open() OpenRequest {
	return f.beginOpen(f.now, OpenRequest{}, func() { f.cancels++ })
}

var stateNames = map[sinkState]string{
	sinkClosed: "closed", sinkOpening: "opening", sinkReady: "ready", sinkPlaying: "playing",
	sinkMulticast: "multicast", sinkVideo: "video", sinkTaken: "taken", sinkGivenUp: "givenUp",
}

func TestSinkTransitions(t *testing.T) {
	type outcomes = map[sinkState]sinkState
	// fromActive leads to one state from each of those in which a feed is open or opening.
	fromActive := func(to sinkState) outcomes {
		return outcomes{sinkOpening: to, sinkReady: to, sinkPlaying: to, sinkMulticast: to, sinkVideo: to}
	}
	failWith := func(err error) func(*sinkFixture) { return func(f *sinkFixture) { f.fail(f.now, err) } }
	for _, test := range []struct {
		event string
		apply func(*sinkFixture)
		want  outcomes
		// onlyListed is set if the event cannot happen in other states. Otherwise those must stay as they are.
		onlyListed bool
	}{
		{"close", (*sinkFixture).close, fromActive(sinkClosed), false},
		{"an error", failWith(errRestarted), fromActive(sinkClosed), true},
		{"ErrTaken", failWith(ErrTaken), fromActive(sinkTaken), true},
		{"a permanent error", failWith(PermanentError{errRestarted}), outcomes{
			sinkOpening: sinkGivenUp, sinkReady: sinkGivenUp,
			sinkPlaying: sinkClosed, sinkMulticast: sinkClosed, sinkVideo: sinkClosed,
		}, true},
		{"ErrTaken after a claim", func(f *sinkFixture) {
			f.reinstate(true)
			f.fail(f.now, ErrTaken)
		}, fromActive(sinkClosed), true},
		{"reinstate", func(f *sinkFixture) { f.reinstate(false) },
			outcomes{sinkTaken: sinkClosed, sinkGivenUp: sinkClosed}, false},
		{"going offline", (*sinkFixture).memberOffline, outcomes{sinkGivenUp: sinkClosed}, false},
		{"leaving the stream", func(f *sinkFixture) { f.leaveStream(f.now) },
			outcomes{sinkMulticast: sinkPlaying}, false},
		{"resetBackoff", (*sinkFixture).resetBackoff, nil, false},
	} {
		for from, name := range stateNames {
			want, listed := test.want[from]
			if !listed && test.onlyListed {
				continue
			}
			if !listed {
				want = from
			}
			t.Run(test.event+" when "+name, func(t *testing.T) {
				f := newSinkFixture(t, from)
				wasOpen := f.isOpen()
				test.apply(f)
				if f.state != want {
					t.Errorf("the sink is %s, want %s", stateNames[f.state], stateNames[want])
				}
				if closed := wasOpen && !f.isOpen(); closed != (f.closes == 1) {
					t.Errorf("the feed was closed %d times", f.closes)
				}
				if abandoned := from == sinkOpening && f.state != sinkOpening; abandoned != (f.cancels == 1) {
					t.Errorf("the open was cancelled %d times", f.cancels)
				}
				if f.hasFeed() != (f.writer.feed != nil) || (f.state == sinkVideo) != (f.tv.feed != nil) {
					t.Errorf("the feeds do not match the state: %+v", f.sink)
				}
			})
		}
	}
}

func TestBackoffDoublesUpToItsLimitAndEachErrorIsReportedOnce(t *testing.T) {
	f := newSinkFixture(t, sinkClosed)
	refused := errors.New("refused")
	for _, step := range []struct {
		err     error
		backoff time.Duration
	}{
		{errRestarted, time.Second}, {errRestarted, 2 * time.Second}, {refused, 4 * time.Second},
		{refused, 8 * time.Second}, {refused, 8 * time.Second},
	} {
		f.open()
		f.fail(f.now, step.err)
		f.now = f.now.Add(step.backoff)
		if f.canOpen(f.now-1) || !f.canOpen(f.now) {
			t.Errorf("the backoff is %v, want %v", f.backoff, step.backoff)
		}
	}
	if want := []string{"A: restarted", "A: refused"}; !reflect.DeepEqual(f.warnings, want) {
		t.Errorf("the warnings are %q, want %q", f.warnings, want)
	}
}

func TestAClaimIsUsedForOneOpenOnly(t *testing.T) {
	f := newSinkFixture(t, sinkTaken)
	f.reinstate(true)
	if !f.open().Claim {
		t.Error("the first open makes no claim")
	}
	f.close()
	if f.open().Claim {
		t.Error("the second open makes a claim too")
	}
}
