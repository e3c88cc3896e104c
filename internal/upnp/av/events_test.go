package av

import (
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/queue"
	"github.com/driftless/driftless/scpd"
)

func TestTheFirstEventIsWholeAndLaterOnesAreChanges(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	events := f.Subscribe("AVTransport")
	first := scpd.ParseLastChange(events.All()[0])
	unevented := regexp.MustCompile(`^A_ARG_TYPE_|Position$|^LastChange$`)
	for _, variable := range describe(scpd.AVTransport).StateVariables {
		value, present := first[variable.Name]
		if present == unevented.MatchString(variable.Name) {
			t.Errorf("%s is in the first event: %v", variable.Name, present)
		}
		if present && variable.AllowedValues != nil && !slices.Contains(variable.AllowedValues, value) {
			t.Errorf("%s may not be %q", variable.Name, value)
		}
	}
	f.Zone.SetMode(queue.Mode{Shuffle: true, RepeatOne: true}) // as the command line may
	events.Await("CurrentPlayMode", "REPEAT_ONE")
	if second := scpd.ParseLastChange(events.All()[1]); len(second) != 1 {
		t.Errorf("the second event is %v", second)
	}
}

// Only lower bounds on time are checked, which a busy machine cannot break.
func TestEventsAreModeratedAndNameTheMasterChannel(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	events := f.Subscribe("RenderingControl")
	const event = `<Event xmlns="urn:schemas-upnp-org:metadata-1-0/RCS/"><InstanceID val="0">` +
		`<Mute channel="Master" val="0"/><PresetNameList val="FactoryDefaults"/>` +
		`<Volume channel="Master" val="100"/></InstanceID></Event>`
	if first := events.All()[0]; first != event {
		t.Errorf("the first event is %s", first)
	}
	for level := range 21 {
		f.SetVolume(Decimal(level))
	}
	f.SetMute("1")
	events.Await("Volume", "20")
	events.Await("Mute", "1")
	const gupnpPause = 50 * time.Millisecond // GUPnP drops an event that overtakes the reply to SUBSCRIBE
	for i, after := range events.Delays() {
		if after < gupnpPause+time.Duration(i)*eventInterval {
			t.Errorf("event %d came after only %v", i, after)
		}
	}
}
