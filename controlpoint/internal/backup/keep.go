package backup

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/driftless/driftless/internal/store"
)

// keptCount lets someone try a few wrong files and still go back, and bounds what restores can put on the disk.
const keptCount = 5

// keep writes a backup to before-restore-1.json, and moves the earlier ones up by one. They are numbered and not
// dated, as a freshly installed machine may not know the date.
func keep(dir string, data []byte) (string, error) {
	path := func(number int) string { return filepath.Join(dir, fmt.Sprintf("before-restore-%d.json", number)) }
	// Written first, so that a full disk costs none of the earlier ones.
	if err := store.ReplaceFile(path(0), append(data, '\n')); err != nil {
		return "", err
	}
	for number := keptCount; number > 0; number-- {
		if err := os.Rename(path(number-1), path(number)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return "", err
		}
	}
	return path(1), nil
}
