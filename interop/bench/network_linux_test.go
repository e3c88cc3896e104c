//go:build bench

package bench

import (
	"cmp"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/netsim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// wirelessNetworks are the values of -network, besides wired.
var wirelessNetworks = map[string]netsim.Conditions{
	"wifi": netsim.WiFi, "bad-wifi": netsim.BadWiFi, "slow-wifi": netsim.SlowWiFi,
}

// holdGap is the time from the end of one speaker's hold to the start of the next one's.
const holdGap = 2 * time.Second

// trialNetwork is the network of a trial, and its faults. The zero value is wired.
type trialNetwork struct {
	wifi      *netsim.Conditions
	hold      time.Duration // for which each speaker in turn is off the air
	asymmetry time.Duration // of the path to the first speaker

	// These give no send timestamps.
	unstampedSpeakers int // the first so many
	unstampedSource   bool
}

// parseNetwork reads the flags that describe a network.
func parseNetwork(name string, hold, asymmetry time.Duration) (trialNetwork, error) {
	conditions, isWireless := wirelessNetworks[name]
	switch {
	case hold < 0 || asymmetry < 0:
		return trialNetwork{}, errors.New("-hold and -asymmetry cannot be negative")
	case isWireless:
		return trialNetwork{wifi: &conditions, hold: hold, asymmetry: asymmetry}, nil
	case name != "wired":
		return trialNetwork{}, fmt.Errorf("-network takes wired, wifi, bad-wifi or slow-wifi, not %q", name)
	case hold != 0 || asymmetry != 0:
		return trialNetwork{}, errors.New("-hold and -asymmetry need a wireless -network")
	}
	return trialNetwork{}, nil
}

// build makes the network, with a machine for the source and so many rooms. It starts no program.
func (n trialNetwork) build(t *testing.T, speakers int) (hub *testbed.Machine, rooms []*wanderingRoom) {
	var l *testbed.LAN
	if n.wifi == nil {
		l = testbed.NewLAN(t)
	} else {
		l = testbed.NewWiFi(t, *n.wifi)
	}
	hub = l.Machine("hub")
	for i := range speakers {
		rooms = append(rooms, newWanderingRoom(l, i))
	}
	if n.asymmetry > 0 {
		rooms[0].SetAsymmetry(n.asymmetry)
	}
	if n.unstampedSource {
		hub.DisableSendTimestamps()
	}
	for _, r := range rooms[:n.unstampedSpeakers] {
		r.DisableSendTimestamps()
	}
	return hub, rooms
}

// holdInTurn takes one room after another off the air, and returns when no further hold would be over by a true time.
func (n trialNetwork) holdInTurn(rooms []*wanderingRoom, until clock.Host) {
	for i := 0; n.hold > 0 && testbed.Now().Add(n.hold+holdGap) < until; i++ {
		rooms[i%len(rooms)].Hold(n.hold)
		time.Sleep(n.hold + holdGap)
	}
}

// TestMeasureUnequalPaths prints the skew of three speakers on Wi-Fi whose packets take longer one way, or seem to, for
// want of send timestamps.
func TestMeasureUnequalPaths(t *testing.T) {
	recordInMemory(t)
	const speakers = 3
	length := cmp.Or(*givenLength, 20*time.Second)
	var names []string
	var trials [][]trial
	for _, c := range []struct {
		name    string
		network trialNetwork
	}{
		{"equal", trialNetwork{}},
		{"200 µs longer to one speaker", trialNetwork{asymmetry: 200 * time.Microsecond}},
		{"2 ms longer to one speaker", trialNetwork{asymmetry: 2 * time.Millisecond}},
		{"no send timestamps at one speaker", trialNetwork{unstampedSpeakers: 1}},
		{"none at the source", trialNetwork{unstampedSource: true}},
		{"none anywhere", trialNetwork{unstampedSpeakers: speakers, unstampedSource: true}},
	} {
		c.network.wifi = &netsim.WiFi
		var runs []trial
		for range *benchRuns {
			t.Run(c.name, func(t *testing.T) {
				runs = append(runs, runTrial(t, "driftless", trialPlan{c.network, speakers, length, false}))
			})
		}
		if len(runs) > 0 { // -run may leave a case out
			names = append(names, c.name)
			trials = append(trials, runs)
		}
	}
	fmt.Printf("\n%s\n", compareTrials(names, trials))
}
