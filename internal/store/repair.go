package store

import (
	"encoding/json"
	"log/slog"
	"os"
	"reflect"
)

// repairer is implemented by settings that can correct values which are valid JSON, but which driftless would
// never have saved, as after editing by hand.
type repairer interface{ Repair() }

// repaired returns the saved settings with any invalid values corrected. data is the file's content. If anything is
// corrected, that is logged, and data is kept beside the file.
func (f *File[T]) repaired(saved T, data []byte, log *slog.Logger) T {
	var second envelope[T] // decoded again, so that saved stays unchanged for the comparison
	settings, repairable := any(&second.Settings).(repairer)
	if !repairable || json.Unmarshal(data, &second) != nil { // Load has decoded the same data without error
		return saved
	}
	settings.Repair()
	if !reflect.DeepEqual(second.Settings, saved) {
		kept := f.path + ".unrepaired"
		if err := os.WriteFile(kept, data, 0o644); err != nil {
			kept = err.Error()
		}
		log.Warn("some settings were not valid, and have been repaired", "file", f.path, "kept", kept)
	}
	return second.Settings
}
