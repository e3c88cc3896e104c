package store

import (
	"errors"
	"maps"
	"os"
	"testing"
	"testing/synctest"
	"time"
)

// refuseSaves blocks the draft, even for root.
func refuseSaves(t *testing.T, f *File[settings]) (relent func()) {
	must(t, os.MkdirAll(f.path+".new/kept", 0o700))
	return func() { must(t, os.RemoveAll(f.path+".new")) }
}

func TestOnlyAForcedChangeHoldsUnsavedAndItIsSavedLater(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := open(t)
		k := New(f, settings{}, maps.Clone)
		var applied settings
		apply := func(s settings) { applied = s }
		change := func(key string, refusal error) error {
			return k.Update(func(s *settings) error { (*s)[key] = 1; return refusal }, apply)
		}
		force := func(key string) error { return k.UpdateBestEffort(func(s *settings) { (*s)[key] = 1 }, apply) }
		must(t, change("saved", nil))
		if err := change("invalid", os.ErrInvalid); !errors.Is(err, os.ErrInvalid) {
			t.Errorf("a failed edit gives %v", err)
		}

		relent := refuseSaves(t, f)
		if change("refused", nil) == nil || force("forced") == nil || change("forced", nil) == nil {
			t.Error("an unsaved change is not reported")
		}
		want := settings{"saved": 1, "forced": 1}
		if !maps.Equal(applied, want) {
			t.Errorf("%v holds", applied)
		}
		time.Sleep(time.Hour + time.Second)
		expect(t, f, settings{"saved": 1})
		relent()
		time.Sleep(saveAgainAfter)
		expect(t, f, want)

		relent = refuseSaves(t, f)
		_ = force("last")
		relent()
		k.Close()
		expect(t, f, settings{"saved": 1, "forced": 1, "last": 1})
	})
}
