package store

import (
	"encoding/json"
	"log/slog"
	"os"
	"reflect"
)

// repairer is settings that can hold values which JSON allows and no command would have saved.
type repairer interface{ Repair() }

// repaired gives settings that are fit for use. If that changes them, the file as it was is kept beside it.
func (f *File[T]) repaired(saved T, data []byte, log *slog.Logger) T {
	var fit envelope[T]
	settings, can := any(&fit.Settings).(repairer)
	if !can || json.Unmarshal(data, &fit) != nil {
		return saved
	}
	if settings.Repair(); !reflect.DeepEqual(fit.Settings, saved) {
		kept := f.path + ".unrepaired"
		if err := os.WriteFile(kept, data, 0o644); err != nil {
			kept = err.Error()
		}
		log.Warn("some settings were not valid, and have been repaired", "file", f.path, "kept", kept)
	}
	return fit.Settings
}
