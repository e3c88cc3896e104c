package cueout

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/timing/clock"
)

// writerFunc is a port that calls a function for each write.
type writerFunc func([]byte)

func (f writerFunc) Write(data []byte) (int, error) {
	f(data)
	return len(data), nil
}

func (writerFunc) Close() error { return nil }

func TestEachCueIsSentOnceAndOnTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		now := func() clock.Host { return clock.Host(time.Since(began)) }
		var log []string
		s := NewSender(Outputs{MIDI: "/port"}, now, func(err error) { log = append(log, err.Error()) })
		s.sleep = time.Sleep
		s.ports[cue.MIDI].writer = writerFunc(func(data []byte) {
			log = append(log, fmt.Sprintf("%x at %v", data, time.Since(began)))
		})
		ctx, stop := context.WithCancel(t.Context())
		go s.Run(ctx)
		add := func(number uint64, at time.Duration) error {
			return s.Add(ID{1, number}, clock.Host(at), cue.Message{Kind: cue.MIDI, Bytes: []byte{0xC0, byte(number)}})
		}
		mustAdd := func(number uint64, at time.Duration) {
			if err := add(number, at); err != nil {
				t.Fatal(err)
			}
		}
		for range 2 {
			mustAdd(4, 3*time.Second)
			mustAdd(2, time.Second)
			mustAdd(1, time.Second)
			time.Sleep(2 * time.Second)
		}
		mustAdd(3, 3500*time.Millisecond)
		time.Sleep(time.Minute)
		if add(4, 3*time.Second) == nil {
			t.Error("a repeat was accepted after its ID had been forgotten")
		}
		if s.Add(ID{1, 9}, now(), cue.Message{Kind: cue.OSC}) == nil {
			t.Error("a cue that has no output was accepted")
		}
		stop()
		synctest.Wait()
		if want := "c001 at 1s|c002 at 1s|c004 at 3s|c003 at 4s|a cue left 500ms late"; strings.Join(log, "|") != want {
			t.Errorf("got %q", log)
		}
	})
}

func TestAnALSAPortNamesItsRawMIDIDevice(t *testing.T) {
	if got := midiDevicePath("hw:CARD=2,DEV=1"); got != "/dev/snd/midiC2D1" {
		t.Errorf("a port with named parameters is %s", got)
	}
	if got := midiDevicePath("hw:2,1,0"); got != "/dev/snd/midiC2D1" {
		t.Errorf("the device is %s", got)
	}
}
