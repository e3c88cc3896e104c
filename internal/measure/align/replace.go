package align

import (
	"bufio"
	"crypto/rand"
	"io"
	"os"
	"path/filepath"
)

// writeAtomically writes a hidden temporary file, and renames it to path only once it is complete and synced.
func writeAtomically(path string, write func(io.Writer) error) error {
	partial := filepath.Join(filepath.Dir(path), ".driftless-"+rand.Text())
	file, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666) // CreateTemp would ignore the umask
	if err != nil {
		return err
	}
	// These clean up after a failure, whose own error is the one to report. After success they do nothing.
	defer os.Remove(partial)
	defer file.Close()
	w := bufio.NewWriterSize(file, 1<<16)
	if err := write(w); err != nil {
		return err
	}
	if err := w.Flush(); err != nil {
		return err
	}
	if err := file.Sync(); err != nil {
		return err
	}
	if err := file.Close(); err != nil {
		return err
	}
	return os.Rename(partial, path)
}
