package settings

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/store"
)

// lockedFile is a settings file that this process has locked, with what was loaded from it.
type lockedFile struct {
	*store.File[Settings]
	loaded Settings
}

// chooseFile locks and returns the file in dir that best matches a speaker, among those that no running
// speaker holds. If none matches, that is a new file.
func chooseFile(dir, name, output string, log *slog.Logger) (*lockedFile, error) {
	var best *lockedFile
	bestScore := 0
	for number := 1; ; number++ {
		path := filepath.Join(dir, fmt.Sprintf("speaker-%d.json", number))
		if best != nil && !exists(path+".lock") && !exists(path) {
			return best, nil
		}
		candidate, err := openFile(path, log)
		if errors.Is(err, store.ErrHeld) {
			continue
		}
		if err != nil {
			best.close()
			return nil, err
		}
		if score := matchScore(candidate.loaded, name, output); score > bestScore {
			best.close()
			best, bestScore = candidate, score
		} else {
			candidate.close()
		}
	}
}

// matchScore ranks a file for a speaker. The same name counts for most, then the same output, then an
// output that has become this one, and then being unused. Zero means that the file is another speaker's.
func matchScore(saved Settings, name, output string) (score int) {
	if saved.StartName == name {
		score += 8
	}
	switch {
	case saved.Output == output:
		score += 4
	case isAuto(output) && (isAuto(saved.Output) || saved.Output == oldDefaultOutput):
		score += 2
	}
	if saved.UDN == "" {
		score++
	}
	return score
}

// isAuto reports whether an --output leaves the choice of a card to the speaker and its sources.
func isAuto(output string) bool { return output == NoOutput || output == device.Auto }

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func openFile(path string, log *slog.Logger) (*lockedFile, error) {
	file, err := store.Open[Settings](path, fileVersion)
	if err != nil {
		return nil, err
	}
	loaded, err := file.Load(log)
	if err != nil {
		file.Close()
		return nil, err
	}
	return &lockedFile{file, loaded}, nil
}

// close unlocks f, which may be nil.
func (f *lockedFile) close() {
	if f != nil {
		f.Close()
	}
}
