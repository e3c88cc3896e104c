package align

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/driftless/driftless/internal/measure/fingerprint"
)

// cache keeps one file of fingerprints for each audio file, named by a hash of its path. It holds a
// line of text with the version and the audio file's size and time, the marks, and a CRC-32 of both.
type cache struct {
	dir    string
	warn   func(string)
	warned sync.Once
}

func newCache(stateDir string, warn func(string)) *cache {
	return &cache{dir: filepath.Join(stateDir, "fingerprints"), warn: warn}
}

// get takes the fingerprints anew unless those kept are whole and up to date.
func (c *cache) get(ctx context.Context, path string, info fs.FileInfo) (fingerprint.Print, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	kept := filepath.Join(c.dir, fmt.Sprintf("%.16x", sha256.Sum256([]byte(absolute))))
	header := fmt.Appendf(nil, "driftless fingerprints %d %d %d\n", fingerprint.Version, info.Size(), info.ModTime().UnixNano())
	if data, err := os.ReadFile(kept); err == nil {
		if marks, ok := unpack(data, header); ok {
			return marks, nil
		}
	}
	r, err := load(ctx, path)
	if err != nil {
		return nil, err
	}
	if err := c.keep(kept, header, r.marks); err != nil {
		c.warned.Do(func() {
			c.warn(fmt.Sprintf("fingerprints cannot be kept, so the next search will be as slow: %v; choose another --state-dir", err))
		})
	}
	return r.marks, nil
}

func (c *cache) keep(path string, header []byte, marks fingerprint.Print) error {
	data, err := binary.Append(header, binary.LittleEndian, marks)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(c.dir, 0o700); err != nil {
		return err
	}
	return replace(path, func(w io.Writer) error {
		_, err := w.Write(binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data)))
		return err
	})
}

func unpack(data, header []byte) (fingerprint.Print, bool) {
	end := len(data) - crc32.Size
	if end < len(header) || !bytes.HasPrefix(data, header) || crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, false
	}
	marks := make(fingerprint.Print, (end-len(header))/binary.Size(fingerprint.Mark{}))
	_, err := binary.Decode(data[len(header):end], binary.LittleEndian, marks)
	return marks, err == nil && marks.Valid()
}
