package history

import (
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
)

func TestADropoutIsToldOnceWithItsSpeakerAndCause(t *testing.T) {
	h := New()
	now, told := time.Now(), 0
	kitchen := api.Speaker{Name: "Kitchen", UDN: "k", Online: true, Group: "g"}
	study := api.Speaker{Name: "Study", UDN: "s", Online: true}
	step := func() {
		now = now.Add(sampleInterval)
		told += len(h.record([]api.Speaker{kitchen, study}, now))
	}
	for range 2 * maxPoints {
		step()
	}
	for range 3 {
		kitchen.ConcealedMS += 40
		step()
	}
	kitchen.ConcealedMS, kitchen.Group, study.Online = 0, "", false // an idle speaker's going is no dropout
	step()
	kitchen.Online = false
	step()

	got := h.Describe(now)
	if len(got.Speakers[0].Points) != maxPoints || len(got.Speakers[1].Points) != 0 ||
		got.Speakers[0].Points[maxPoints-1].AgeS != 4 {
		t.Errorf("it keeps %d and %d points", len(got.Speakers[0].Points), len(got.Speakers[1].Points))
	}
	if told != 2 || len(got.Incidents) != 2 || !strings.Contains(got.Incidents[0].Text, "Kitchen stopped answering") ||
		!strings.Contains(got.Incidents[1].Text, "Kitchen missed 120 ms") {
		t.Errorf("it told of %d incidents, and lists %+v", told, got.Incidents)
	}
}
