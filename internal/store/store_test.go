package store

import (
	"errors"
	"log/slog"
	"maps"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// refuseSaves makes every Save fail, even for root, by putting a folder in the place of the temporary file.
func refuseSaves(t *testing.T, f *File[settings]) (allowSaves func()) {
	must(t, os.MkdirAll(f.path+".new/kept", 0o700))
	return func() { must(t, os.RemoveAll(f.path+".new")) }
}

func TestOnlyABestEffortUpdateAppliesUnsavedAndItIsSavedLater(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := open(t)
		store := New(f, settings{}, maps.Clone)
		var applied settings
		apply := func(s settings) { applied = s }
		change := func(key string, refusal error) error {
			return store.Update(func(s *settings) error { (*s)[key] = 1; return refusal }, apply)
		}
		bestEffort := func(key string) error { return store.UpdateBestEffort(func(s *settings) { (*s)[key] = 1 }, apply) }
		must(t, change("saved", nil))
		if err := change("invalid", os.ErrInvalid); !errors.Is(err, os.ErrInvalid) {
			t.Errorf("a failed edit gives %v", err)
		}

		allowSaves := refuseSaves(t, f)
		if change("refused", nil) == nil || bestEffort("forced") == nil || change("forced", nil) == nil {
			t.Error("an unsaved change is not reported")
		}
		want := settings{"saved": 1, "forced": 1}
		if !maps.Equal(applied, want) {
			t.Errorf("the applied settings are %v", applied)
		}
		time.Sleep(time.Hour + time.Second)
		expect(t, f, settings{"saved": 1})
		allowSaves()
		time.Sleep(retryInterval)
		expect(t, f, want)

		allowSaves = refuseSaves(t, f)
		if bestEffort("last") == nil {
			t.Error("an unsaved change is not reported")
		}
		allowSaves()
		store.Close()
		expect(t, f, settings{"saved": 1, "forced": 1, "last": 1})
	})
}

// stepper makes the changes of a slider, and counts the writes that they cause.
type stepper struct {
	store  *Store[settings]
	level  int
	onDisk string
	writes int
}

func (s *stepper) step() error {
	s.level++
	return s.store.UpdateSoon(func(v *settings) { (*v)["level"] = float64(s.level) }, func(settings) {})
}

func (s *stepper) wait(delay time.Duration) {
	time.Sleep(delay)
	synctest.Wait()
	data, _ := os.ReadFile(s.store.file.path) // empty until the first write
	if string(data) != s.onDisk {
		s.onDisk = string(data)
		s.writes++
	}
}

func TestAHundredStepsAreSavedInOneWriteOrTwo(t *testing.T) {
	for interval, want := range map[time.Duration]int{20 * time.Millisecond: 1, 200 * time.Millisecond: 2} {
		synctest.Test(t, func(t *testing.T) {
			f := open(t)
			slider := stepper{store: New(f, settings{}, maps.Clone)}
			for range 100 {
				must(t, slider.step())
				slider.wait(interval)
			}
			slider.wait(saveDelay)
			expect(t, f, settings{"level": 100})
			if slider.writes != want {
				t.Errorf("steps %v apart made %d writes, want %d", interval, slider.writes, want)
			}

			must(t, slider.step())
			slider.store.Close()
			expect(t, f, settings{"level": 101})
		})
	}
}

func TestAStepDoesNotWaitForTheDiskButTellsOfItsFailure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := open(t)
		slider := stepper{store: New(f, settings{}, maps.Clone)}
		var logged strings.Builder
		slider.store.SetLog(slog.New(slog.NewTextHandler(&logged, nil)))
		allowSaves := refuseSaves(t, f)
		slider.store.writing.Lock() // as during a slow write
		must(t, slider.step())
		slider.store.writing.Unlock()

		slider.wait(time.Minute)
		if slider.step() == nil || strings.Count(logged.String(), "cannot save") != 1 {
			t.Errorf("the failure must be returned, and logged once; the log is %q", logged.String())
		}
		allowSaves()
		must(t, slider.step()) // at once, and not only after the next retry
		expect(t, f, settings{"level": 3})
		slider.store.Close()
	})
}
