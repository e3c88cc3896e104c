package controlpoint

import (
	"testing"

	"github.com/driftless/driftless/internal/api"
)

// dial is a group of speakers a, b and c that obey at once.
type dial struct {
	saved  *balance
	online map[string]loudness
}

func (d *dial) put(udn string, level, most int) {
	d.online[udn] = loudness{api.Volume{Level: min(level, most)}, most}
}

func (d *dial) turn(level int) {
	b := current(d.saved, d.online)
	b.Level, d.saved = level, &b
	for udn, l := range d.online {
		d.put(udn, b.levelOf(udn), l.max)
	}
}

func (d *dial) want(t *testing.T, group, a, b int) {
	t.Helper()
	if got := [3]int{current(d.saved, d.online).Level, d.online["a"].Level, d.online["b"].Level}; got != [3]int{group, a, b} {
		t.Errorf("the group and its speakers are at %v, not %v", got, [3]int{group, a, b})
	}
}

func TestBalanceSurvivesRoundingZeroAndCaps(t *testing.T) {
	d := &dial{online: map[string]loudness{}}
	d.want(t, 100, 0, 0)
	d.put("a", 80, 90)
	d.put("b", 20, 100)
	d.want(t, 80, 80, 20)
	for level := 79; level > 0; level-- {
		d.turn(level)
	}
	d.want(t, 1, 1, 1)
	d.turn(0)
	d.want(t, 0, 0, 0)
	d.turn(100)
	d.want(t, 100, 90, 25)
	d.turn(80)
	d.want(t, 80, 80, 20)
}

func TestSettingOneSpeakerMakesANewBalance(t *testing.T) {
	d := &dial{online: map[string]loudness{}}
	d.put("a", 100, 100)
	d.put("b", 100, 100)
	d.turn(40)
	d.put("b", 80, 100)
	d.want(t, 80, 40, 80)
	d.turn(50)
	d.want(t, 50, 25, 50)
}

func TestAGroupIsNoLouderThanItsCapsAllow(t *testing.T) {
	d := &dial{online: map[string]loudness{}}
	d.put("a", 30, 60)
	d.put("b", 30, 50)
	d.turn(100)
	d.want(t, 60, 60, 50)
}
