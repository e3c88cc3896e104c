package wifi

import (
	"errors"
	"log/slog"
	"maps"
	"net"
	"net/netip"
	"os"
	"strings"
	"testing"
)

func TestWiFiIsBlamedOnlyWhereThereIsARadio(t *testing.T) {
	states := []State{None, Awake, PowerSaving}
	for _, speaker := range states {
		for _, source := range states {
			advice := Advice(speaker, "the source", source)
			hasRadio := speaker != None || source != None
			savesPower := speaker == PowerSaving || source == PowerSaving
			if strings.Contains(advice, "Wi-Fi") != hasRadio || strings.Contains(advice, "saving power") != savesPower {
				t.Errorf("%q and %q give: %s", speaker, source, advice)
			}
		}
	}
	if advice := Advice(None, "the source", Awake); !strings.Contains(advice, "Wi-Fi of the source") {
		t.Errorf("a wired speaker is blamed for the source's radio: %s", advice)
	}
}

func TestAnUnknownStateIsNone(t *testing.T) {
	for text, want := range map[string]State{"": None, "\x1b[2J": None, "awake": Awake, "power-saving": PowerSaving} {
		if got := ParseState(text); got != want {
			t.Errorf("%q gives %q", text, got)
		}
	}
}

func TestNoRadioLeadsToThisHost(t *testing.T) {
	if state := StateTowards(netip.MustParseAddr("127.0.0.1"), netip.Addr{}); state != None {
		t.Errorf("got %q", state)
	}
}

// newKeeper returns a keeper of interfaces whose states are in a map, by index. Writing fails with *failure.
func newKeeper(states map[int]State, failure *error) (k *keeper, list []net.Interface) {
	for index := range states {
		list = append(list, net.Interface{Index: index})
	}
	return &keeper{
		log: slog.New(slog.DiscardHandler), changed: map[int]bool{},
		read: func(ifi net.Interface) State { return states[ifi.Index] },
		write: func(index int, state State) error {
			if *failure == nil {
				states[index] = state
			}
			return *failure
		},
	}, list
}

func TestPowerSavingIsRestoredOnlyWhereItWasTurnedOff(t *testing.T) {
	before := map[int]State{1: None, 2: Awake, 3: PowerSaving}
	states := maps.Clone(before)
	k, list := newKeeper(states, new(error))
	for range 2 {
		states[3] = PowerSaving // as a network manager does when it connects
		if err := k.turnOff(list); err != nil || !maps.Equal(states, map[int]State{1: None, 2: Awake, 3: Awake}) {
			t.Fatalf("got %v and %v", states, err)
		}
	}
	k.restore(list)
	if !maps.Equal(states, before) {
		t.Errorf("got %v", states)
	}
}

func TestOnlyALackOfPermissionEndsTheKeeper(t *testing.T) {
	failure := errors.New("the interface is down")
	k, list := newKeeper(map[int]State{1: PowerSaving}, &failure)
	if err := k.turnOff(list); err != nil {
		t.Error(err)
	}
	failure = os.ErrPermission
	if err := k.turnOff(list); !errors.Is(err, os.ErrPermission) || len(k.changed) > 0 {
		t.Errorf("got %v, with %v changed", err, k.changed)
	}
}
