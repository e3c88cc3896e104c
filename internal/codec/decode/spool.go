package decode

import (
	"fmt"
	"io"
	"os"
)

const maxSpoolSize = 512 << 20

// spool is a temporary copy of an input that cannot seek.
type spool struct {
	file     *os.File
	unlinked bool
}

// spoolInput copies the rest of src, and makes src read the copy.
func spoolInput(src *inputBuffer, limit int64) (*spool, error) {
	file, err := os.CreateTemp("", "driftless-")
	if err != nil {
		return nil, err
	}
	// Unlink the file at once, so that a crash cannot leave it behind. Windows refuses that while it is open.
	s := &spool{file: file, unlinked: os.Remove(file.Name()) == nil}
	size, err := io.Copy(file, io.LimitReader(src, limit+1))
	if err == nil && size > limit {
		err = fmt.Errorf("it is larger than %d MiB", limit>>20)
	}
	if err == nil {
		*src = inputBuffer{reader: file, seeker: file, size: size}
		err = src.reposition(0)
	}
	if err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *spool) close() {
	s.file.Close()
	if !s.unlinked {
		os.Remove(s.file.Name())
	}
}
