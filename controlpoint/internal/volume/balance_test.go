package volume

import (
	"testing"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/api"
)

// fakeGroup is a group of speakers that obey at once.
type fakeGroup struct {
	saved  *settings.Balance
	online map[string]driver.Volume
}

func (d *fakeGroup) put(udn string, level, most int) {
	d.online[udn] = driver.Volume{Volume: api.Volume{Level: min(level, most)}, Max: most}
}

func (d *fakeGroup) setVolume(level int) {
	b := currentBalance(d.saved, d.online)
	b.Level, d.saved = level, &b
	for udn, l := range d.online {
		d.put(udn, levelOf(b, udn), l.Max)
	}
}

func (d *fakeGroup) want(t *testing.T, group, a, b int) {
	t.Helper()
	got := [3]int{currentBalance(d.saved, d.online).Level, d.online["a"].Level, d.online["b"].Level}
	if got != [3]int{group, a, b} {
		t.Errorf("the group and its speakers are at %v, not %v", got, [3]int{group, a, b})
	}
}

func TestBalanceSurvivesRoundingZeroAndCaps(t *testing.T) {
	d := &fakeGroup{online: map[string]driver.Volume{}}
	d.want(t, 100, 0, 0)
	d.put("a", 80, 90)
	d.put("b", 20, 100)
	d.want(t, 80, 80, 20)
	for level := 79; level > 0; level-- {
		d.setVolume(level)
	}
	d.want(t, 1, 1, 1)
	d.setVolume(0)
	d.want(t, 0, 0, 0)
	d.setVolume(100)
	d.want(t, 100, 90, 25)
	d.setVolume(80)
	d.want(t, 80, 80, 20)
}

func TestSettingOneSpeakerMakesANewBalance(t *testing.T) {
	d := &fakeGroup{online: map[string]driver.Volume{}}
	d.put("a", 100, 100)
	d.put("b", 100, 100)
	d.setVolume(40)
	d.put("b", 80, 100)
	d.want(t, 80, 40, 80)
	d.setVolume(50)
	d.want(t, 50, 25, 50)
}

func TestAGroupIsNoLouderThanItsCapsAllow(t *testing.T) {
	d := &fakeGroup{online: map[string]driver.Volume{}}
	d.put("a", 30, 60)
	d.put("b", 30, 50)
	d.setVolume(100)
	d.want(t, 60, 60, 50)
}

func TestAnAbsentSpeakerDoesNotCountButKeepsItsShare(t *testing.T) {
	d := &fakeGroup{online: map[string]driver.Volume{}}
	d.put("a", 80, 100)
	d.put("b", 20, 100)
	d.setVolume(80)
	delete(d.online, "a")
	d.want(t, 20, 0, 20)
	d.setVolume(10)
	d.want(t, 10, 0, 10)
	d.setVolume(0)
	d.put("a", 0, 100)
	d.setVolume(60)
	d.want(t, 60, 60, 15)
}

func TestAGroupCanBeTurnedUpWhenOnlyItsSilentSpeakerIsLeft(t *testing.T) {
	d := &fakeGroup{online: map[string]driver.Volume{}}
	d.put("a", 80, 100)
	d.put("b", 0, 100)
	d.setVolume(80)
	delete(d.online, "a")
	d.setVolume(30)
	d.want(t, 30, 0, 30)
}
