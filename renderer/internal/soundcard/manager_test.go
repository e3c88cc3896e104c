package soundcard

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio/device"
)

func TestAutoFollowsHotPlugging(t *testing.T) {
	for _, state := range []string{"idle", "playing", "kept open"} {
		t.Run(state, func(t *testing.T) {
			run(t, []string{jack}, func(t *testing.T, m *fakeMachine) {
				s := m.startSpeaker(t, t.TempDir(), Config{KeepOpen: state == "kept open"})
				if state == "playing" {
					s.play()
				}
				expect := func(card string) {
					t.Helper()
					s.expect(card)
					for _, name := range []string{dac, jack} {
						if want := name == card && state != "idle"; m.isOpen(name) != want {
							t.Errorf("on %s, that %s is open is not %v", card, name, want)
						}
					}
				}
				expect(jack)
				m.change(func() { m.plugged[dac] = true })
				expect(dac)
				m.change(func() { m.plugged[dac] = false })
				expect(jack)
				m.change(func() { m.plugged[jack] = false })
				if report := s.latest.Load(); report.Problem == "" || report.Cards != nil {
					t.Errorf("with no card, the report is %+v", *report)
				}
				m.change(func() { m.plugged[dac] = true })
				expect(dac)
			})
		})
	}
}

func TestAnIdleCardIsLeftAloneWhileItsMixerIsWatched(t *testing.T) {
	run(t, []string{dac}, func(t *testing.T, m *fakeMachine) {
		s := m.startSpeaker(t, t.TempDir(), Config{})
		for _, muted := range []string{"it is muted", ""} {
			m.change(func() { m.muted = muted })
			if got := s.latest.Load().Muted; got != muted {
				t.Errorf("the report says %q, want %q", got, muted)
			}
		}
		time.Sleep(time.Minute)
		m.locked(func() {
			if m.opens != 1 {
				t.Errorf("the card was opened %d times", m.opens)
			}
		})
	})
}

func TestAChoiceIsSavedAndIsNeverReplaced(t *testing.T) {
	run(t, []string{dac, jack}, func(t *testing.T, m *fakeMachine) {
		dir := t.TempDir()
		s := m.startSpeaker(t, dir, Config{})
		s.apply(Change{Choice: jack, KeepOpen: new(true)})
		s.expect(jack)
		s.close()

		s = m.startSpeaker(t, dir, Config{})
		s.expect(jack)
		if !m.isOpen(jack) {
			t.Error("the card is not kept open after a restart")
		}
		m.change(func() { m.plugged[jack] = false })
		if report := s.latest.Load(); report.Choice != jack || report.Problem == "" || m.isOpen(dac) {
			t.Errorf("with the chosen card gone, the report is %+v", *report)
		}
		s.apply(Change{Choice: device.Auto, KeepOpen: new(false)})
		s.expect(dac)
		if m.isOpen(dac) {
			t.Error("the card is still kept open")
		}
	})
}

func TestTheNetworkCanOnlyChooseFromTheList(t *testing.T) {
	run(t, []string{dac}, func(t *testing.T, m *fakeMachine) {
		s := m.startSpeaker(t, t.TempDir(), Config{})
		path := filepath.Join(t.TempDir(), "take.wav")
		for _, choice := range []string{jack, "alsa:default", dac + ",DEV=1", "file:" + path, "null", "pulse"} {
			_, err := s.Apply(t.Context(), Change{Choice: choice, KeepOpen: new(true)})
			if !errors.As(err, new(Refusal)) || !strings.HasSuffix(err.Error(), "auto, "+dac) {
				t.Errorf("%s gives %v", choice, err)
			}
		}
		_, err := os.Stat(path)
		if saved := s.config.Settings.Get(); saved.Card != "" || saved.KeepOpen || err == nil {
			t.Errorf("a refused change leaves %+v, or a file", saved)
		}
	})
}

func TestWhatFlagsGiveCannotBeChangedFromTheNetwork(t *testing.T) {
	run(t, []string{dac, jack}, func(t *testing.T, m *fakeMachine) {
		s := m.startSpeaker(t, t.TempDir(), Config{Fixed: &fakeOutput{machine: m, name: jack}, KeepOpen: true})
		for flag, change := range map[string]Change{"--output": {Choice: dac}, "--keep-open": {KeepOpen: new(false)}} {
			if _, err := s.Apply(t.Context(), change); !errors.As(err, new(Refusal)) || !strings.Contains(err.Error(), flag) {
				t.Errorf("against %s, the answer is %v", flag, err)
			}
		}
		s.expect(jack)
		if report := s.latest.Load(); !report.Fixed || report.Cards != nil {
			t.Errorf("the report offers a choice: %+v", *report)
		}
	})
}

func TestARecordingIsNeverKeptOpenAndItsPathIsNotReported(t *testing.T) {
	run(t, []string{dac}, func(t *testing.T, m *fakeMachine) {
		dir := t.TempDir()
		s := m.startSpeaker(t, dir, Config{})
		s.apply(Change{KeepOpen: new(true)})
		s.close()

		const file = "file:/music/take.wav"
		m.change(func() { m.plugged[file] = true })
		s = m.startSpeaker(t, dir, Config{Fixed: &fakeOutput{machine: m, name: file}})
		_, err := s.Apply(t.Context(), Change{KeepOpen: new(true)})
		if report := s.latest.Load().Encode(); err == nil || m.isOpen(file) || strings.Contains(report, "take.wav") {
			t.Errorf("the answer is %v, and the report %s", err, report)
		}
	})
}

func TestSpeakersOfOneProcessKeepToDifferentCards(t *testing.T) {
	run(t, []string{dac, jack}, func(t *testing.T, m *fakeMachine) {
		first := m.startSpeaker(t, t.TempDir(), Config{})
		second := m.startSpeaker(t, t.TempDir(), Config{})
		third := m.startSpeaker(t, t.TempDir(), Config{})
		second.play()
		first.expect(dac)
		second.expect(jack)
		if third.latest.Load().Problem == "" {
			t.Errorf("with no card left, the report is %+v", *third.latest.Load())
		}
		third.close()

		first.apply(Change{Choice: jack})
		settle()
		first.expect(jack)
		second.expect(dac)
		if _, err := second.Apply(t.Context(), Change{Choice: jack}); !errors.As(err, new(Refusal)) {
			t.Errorf("a card that was chosen for another speaker gives %v", err)
		}
	})
}
