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

// cache stores one fingerprint file for each audio file, named by a hash of the audio file's path.
// A fingerprint file holds a header, the peaks, and a CRC-32 of both. The header is a line of text with
// fingerprint.Version and the audio file's size and modification time.
type cache struct {
	dir    string
	warn   func(string)
	warned sync.Once
}

func newCache(stateDir string, warn func(string)) *cache {
	return &cache{dir: filepath.Join(stateDir, "fingerprints"), warn: warn}
}

// get returns a file's fingerprint. It computes and caches it, unless the cached one is intact and up to date.
func (c *cache) get(ctx context.Context, path string, info fs.FileInfo) (fingerprint.Constellation, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	cachePath := filepath.Join(c.dir, fmt.Sprintf("%.16x", sha256.Sum256([]byte(absolute))))
	header := fmt.Appendf(nil, "driftless fingerprints %d %d %d\n",
		fingerprint.Version, info.Size(), info.ModTime().UnixNano())
	// A cache file that cannot be read is a cache miss. The user is warned if it cannot be rewritten.
	if data, err := os.ReadFile(cachePath); err == nil {
		if peaks, ok := parseCacheFile(data, header); ok {
			return peaks, nil
		}
	}
	r, err := load(ctx, path)
	if err != nil {
		return nil, err
	}
	if err := c.save(cachePath, header, r.peaks); err != nil {
		c.warned.Do(func() {
			c.warn(fmt.Sprintf("fingerprints cannot be kept, so the next search will be as slow: %v; choose another --state-dir",
				err))
		})
	}
	return r.peaks, nil
}

func (c *cache) save(path string, header []byte, peaks fingerprint.Constellation) error {
	data, err := binary.Append(header, binary.LittleEndian, peaks)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(c.dir, 0o700); err != nil {
		return err
	}
	return writeAtomically(path, func(w io.Writer) error {
		_, err := w.Write(binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data)))
		return err
	})
}

// parseCacheFile returns the peaks in a fingerprint file. It returns false if the file does not start
// with header, fails its checksum, or holds impossible peaks.
func parseCacheFile(data, header []byte) (fingerprint.Constellation, bool) {
	end := len(data) - crc32.Size
	if end < len(header) || !bytes.HasPrefix(data, header) {
		return nil, false
	}
	if crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, false
	}
	peaks := make(fingerprint.Constellation, (end-len(header))/binary.Size(fingerprint.Peak{}))
	_, err := binary.Decode(data[len(header):end], binary.LittleEndian, peaks)
	return peaks, err == nil && peaks.Valid()
}
