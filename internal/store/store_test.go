package store

import (
	"errors"
	"maps"
	"os"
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
