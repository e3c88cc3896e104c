package align

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"io"
	"os"
	"path/filepath"
)

// replace writes a file under a hidden name, and gives it its own only once it is whole.
func replace(path string, write func(io.Writer) error) error {
	partial := filepath.Join(filepath.Dir(path), ".driftless-"+rand.Text())
	file, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666) // CreateTemp would ignore the umask
	if err != nil {
		return err
	}
	defer os.Remove(partial)
	w := bufio.NewWriterSize(file, 1<<16)
	if err := write(w); err != nil {
		file.Close()
		return err
	}
	if err := cmp.Or(w.Flush(), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(partial, path)
}
