package device

import (
	"errors"
	"fmt"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

// fakeHardware is a set of cards for auto to choose among.
type fakeHardware struct {
	cards    []candidate
	busy     map[string]bool
	unusable map[string]bool // these pass a check, and then take no format
}

type fakeOutput struct {
	hardware *fakeHardware
	name     string
}

func (o fakeOutput) String() string { return o.name }

func (o fakeOutput) check() error {
	if o.hardware.busy[o.name] {
		return fmt.Errorf("%s %w: wait", o.name, ErrBusy)
	}
	return nil
}

func (o fakeOutput) Open(want audio.Format) (Card, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	if o.hardware.unusable[o.name] {
		return nil, errors.New("it takes no format")
	}
	return (&Simulated{Clock: &virtualClock{}}).Open(want)
}

var (
	usbCandidate      = candidate{"usb", "it is USB", 0}
	otherUSBCandidate = candidate{"usb2", "it is USB", 0}
	jackCandidate     = candidate{"jack", "it is the jack", 2}
)

func newFakeAuto(cards ...candidate) (*auto, *fakeHardware) {
	h := &fakeHardware{cards: cards, busy: map[string]bool{}, unusable: map[string]bool{}}
	return &auto{
		candidates: func() []candidate { return h.cards },
		parse:      func(name string) (Output, error) { return fakeOutput{h, name}, nil },
	}, h
}

func TestAutoPassesOverCardsThatFail(t *testing.T) {
	output, hardware := newFakeAuto(usbCandidate, jackCandidate)
	hardware.busy["usb"] = true
	must(t, Check(output))
	want := Status{Output: "jack", Reason: "it is the jack, and usb is busy"}
	if got := Inspect(output); got != want {
		t.Errorf("%+v, want %+v", got, want)
	}
	hardware.unusable["jack"] = true
	if _, err := output.Open(stereo); !errors.Is(err, ErrBusy) || Inspect(output) != (Status{}) {
		t.Errorf("with none that works: %v, %+v", err, Inspect(output))
	}
	hardware.cards = nil
	if err := Check(output); !errors.Is(err, ErrMissing) {
		t.Errorf("with no card: %v", err)
	}
}

func TestAutoMovesToABetterCardWhenReopened(t *testing.T) {
	output, hardware := newFakeAuto(jackCandidate)
	card, err := output.Open(stereo)
	must(t, err)
	hardware.cards = []candidate{usbCandidate, jackCandidate}
	hardware.busy["usb"] = true
	if Better(output) {
		t.Error("a busy card is better")
	}
	hardware.busy["usb"] = false
	must(t, Check(output))
	if !Better(output) || Inspect(output).Output != "jack" {
		t.Errorf("while the jack is open: better is %v, %+v", Better(output), Inspect(output))
	}
	must(t, card.Close())
	_, err = output.Open(stereo)
	must(t, err)
	hardware.cards = []candidate{otherUSBCandidate, usbCandidate, jackCandidate}
	if Better(output) || Inspect(output).Output != "usb" {
		t.Errorf("beside a card of the same kind: better is %v, %+v", Better(output), Inspect(output))
	}
}

// Otherwise the speaker would keep interrupting its music to try the card.
func TestACardThatTookNoFormatIsNotBetter(t *testing.T) {
	output, hardware := newFakeAuto(usbCandidate, jackCandidate)
	hardware.unusable["usb"] = true
	_, err := output.Open(stereo)
	must(t, err)
	if Better(output) || Inspect(output).Output != "jack" {
		t.Errorf("better is %v, %+v", Better(output), Inspect(output))
	}
}
