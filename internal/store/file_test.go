package store

import (
	"errors"
	"log/slog"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

type settings map[string]float64

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T) *File[settings] {
	f, err := Open[settings](filepath.Join(t.TempDir(), "new", "settings.json"), 2)
	must(t, err)
	t.Cleanup(f.Close)
	return f
}

func expect(t *testing.T, f *File[settings], want settings) {
	t.Helper()
	var log strings.Builder
	if got, err := f.Load(slog.New(slog.NewTextHandler(&log, nil))); err != nil || !maps.Equal(got, want) ||
		log.Len() > 0 {
		t.Errorf("loaded %v, want %v; %v %s", got, want, err, &log)
	}
}

func TestRoundTrip(t *testing.T) {
	f := open(t)
	expect(t, f, nil)
	for _, s := range []settings{{"Küche": 0.1}, {}, nil} {
		must(t, f.Save(s))
		expect(t, f, s)
	}
	must(t, os.WriteFile(f.path, []byte("\ufeff"+`{"version":1,"settings":{"a":1}}`), 0o600))
	expect(t, f, settings{"a": 1})
}

func TestADamagedFileIsKeptAndNamed(t *testing.T) {
	for _, text := range []string{"", `{"version":2,"sett`, `[]`, `{"version":2}`, `{"settings":{}}`,
		`{"version":2,"settings":{"a":1,"b":"x"}}`} {
		f := open(t)
		must(t, os.WriteFile(f.path, []byte(text), 0o600))
		var log strings.Builder
		got, err := f.Load(slog.New(slog.NewTextHandler(&log, nil)))
		kept, _ := filepath.Glob(f.path + ".damaged-*")
		if err != nil || got != nil || len(kept) != 1 {
			t.Fatalf("%q: %v, %v, kept as %v", text, got, err, kept)
		}
		if data, _ := os.ReadFile(kept[0]); string(data) != text || !strings.Contains(log.String(), filepath.Base(kept[0])) {
			t.Errorf("%q is kept as %q, and the log says %s", text, data, &log)
		}
		expect(t, f, nil)
	}
}

func TestANewerFileIsLeftAlone(t *testing.T) {
	const text = `{"version":3,"settings":["another shape"]}`
	f := open(t)
	must(t, os.WriteFile(f.path, []byte(text), 0o600))
	_, err := f.Load(slog.New(slog.DiscardHandler))
	if data, _ := os.ReadFile(f.path); err == nil || !strings.Contains(err.Error(), "newer") || string(data) != text {
		t.Errorf("%v; the file holds %q", err, data)
	}
}

func TestOneHolderAtATime(t *testing.T) {
	f := open(t)
	if _, err := Open[settings](f.path, 2); !errors.Is(err, ErrHeld) {
		t.Errorf("while held: %v", err)
	}
	f.Close()
	release, err := Lock(f.path)
	must(t, err)
	if _, err := Open[settings](f.path, 2); !errors.Is(err, ErrHeld) {
		t.Errorf("while Lock holds it: %v", err)
	}
	release()
	f, err = Open[settings](f.path, 2)
	must(t, err)
	f.Close()
}

func TestAFailedSaveLeavesTheOldValue(t *testing.T) {
	f := open(t)
	old := settings{"a": 1}
	must(t, f.Save(old))
	if f.Save(settings{"a": math.NaN()}) == nil {
		t.Error("NaN was saved")
	}
	must(t, os.Mkdir(f.path+".new", 0o700)) // blocks the temporary file, even for root
	if f.Save(settings{"a": 2}) == nil {
		t.Error("saved with no temporary file")
	}
	expect(t, f, old)
}

func TestDefaultDir(t *testing.T) {
	t.Setenv("HOME", "/home/a")
	for _, c := range [][3]string{{"/s:/t", "/x", "/s"}, {"", "/x", "/x/driftless"},
		{"", "relative", "/home/a/.local/state/driftless"}} {
		t.Setenv("STATE_DIRECTORY", c[0])
		t.Setenv("XDG_STATE_HOME", c[1])
		if got := DefaultDir(); got != c[2] {
			t.Errorf("%q: %s", c, got)
		}
	}
}
