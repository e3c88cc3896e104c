package renderer

import (
	"errors"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/transport/rtp"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// Nobody subscribes, as many phone apps only poll.
func TestAURLIsPlayedBitForBitWithNoSource(t *testing.T) {
	t.Parallel()
	origin := files{"/a": wav(probe(500))}.serve(t)
	listen(t, func(b *bench) error {
		b.play(origin + "/a")
		err := b.endsHaving(probe(500))
		b.expect("GetPositionInfo", upnp.Args{"Track": "1", "TrackDuration": "0:00:00.300", "RelTime": "0:00:00"})
		eventually(t, "the card to be released", func() bool { return !b.Playing() })
		return err
	})
}

func TestPauseSeekAndStopFade(t *testing.T) {
	t.Parallel()
	origin := files{"/a": lastingWAV()}.serve(t)
	listen(t, func(b *bench) error {
		b.play(origin + "/a")
		b.playOn(brief)
		b.transport("Pause")
		b.awaitLevel(0)
		if b.state() != "PAUSED_PLAYBACK" || b.position() < brief {
			t.Errorf("it is %s at %v", b.state(), b.position())
		}
		b.transport("Play")
		b.await("PLAYING")
		b.transport("Seek", "Unit", "REL_TIME", "Target", "0:01:00")
		b.playOn(brief / 3)
		b.transport("Stop")
		b.awaitLevel(0)
		return checkSmooth(append(b.heard(), 0, 0))
	})
}

func TestTheLatestRequestWinsTheSpeaker(t *testing.T) {
	t.Parallel()
	origin := files{"/a": lastingWAV()}.serve(t)
	listen(t, func(b *bench) error {
		source, events := newSender(t), b.subscribe("AVTransport")
		needsAClaim := func() {
			if _, _, fault := source.ask(b, "0"); fault != scpd.FaultInUse {
				t.Error("a source took the speaker without a claim")
			}
		}
		b.play(origin + "/a")
		events.await("TransportState", "PLAYING")
		needsAClaim()

		source.feed(b, steady(-0.25, rtp.BufferLength/2))
		events.await("TransportState", "STOPPED")
		b.expect("GetTransportInfo", upnp.Args{"CurrentTransportState": "STOPPED", "CurrentTransportStatus": "OK"})
		eventually(t, "the feed", func() bool { return slices.Contains(b.heard(), -0.25) || !b.Playing() })
		if !slices.Contains(b.heard(), -0.25) {
			return errors.New("the feed was not heard")
		}

		b.transport("Play")
		events.await("TransportState", "PLAYING")
		b.awaitLevel(0.5)
		if b.injections().Feed != 0 {
			return errors.New("the source is told that its feed still plays")
		}
		needsAClaim()
		// The track itself starts with a step.
		heard := b.heard()
		lastOfFeed := len(heard) - 1
		for heard[lastOfFeed] >= 0 {
			lastOfFeed--
		}
		return checkSmooth(append(heard[:lastOfFeed+1], 0, 0))
	})
}
