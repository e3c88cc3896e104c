package capture

import (
	"bufio"
	"encoding/binary"
	"io"
	"slices"
)

// readAhead is small, as everything that is buffered here still plays after the writer has paused.
const readAhead = 4096

// Signatures have "?" for any byte.
const wavSignature = "RIFF????WAVE"

var (
	longWAVSignatures = []string{"RF64????WAVE", "BW64????WAVE"}
	// fileSignatures are long enough for raw samples not to start with one by chance.
	fileSignatures = []string{
		"fLaC", "OggS", "ID3", "????ftyp", "FORM????AIF", "RIFX????WAVE", "riff\x2e\x91", "caff", ".snd", "wvpk",
		"MAC ", "MPCK", "TTA1", "DSD ", "FRM8", "\x1a\x45\xdf\xa3", "\x30\x26\xb2\x75", "FLV\x01", "#!AMR",
		"RIFF????AVI ", "MP+\x07", "MP+\x17", "tBaK", "ajkg",
	}
)

// matchesPrefix reports whether data and a signature match over the length of the shorter.
func matchesPrefix(data []byte, signature string) bool {
	for i := range min(len(data), len(signature)) {
		if signature[i] != '?' && signature[i] != data[i] {
			return false
		}
	}
	return true
}

// HasSignature reports whether data starts with any of the signatures, in which "?" is any byte.
func HasSignature(data []byte, signatures ...string) bool {
	return slices.ContainsFunc(signatures, func(s string) bool { return len(data) >= len(s) && matchesPrefix(data, s) })
}

// content is what a part holds.
type content int

const (
	rawPCM content = iota
	wav
	otherFile
)

// part is one file, or one run of raw samples, in a pipe. A writer that opens a named pipe before the previous
// writer's bytes have been read leaves no end of file between them. So PCM also ends where a WAV header
// begins.
type part struct {
	content content
	pipe    *bufio.Reader
	offset  int64
	size    int64 // what a WAV header claims for its whole file
}

// nextPart waits for the first bytes of a part, and identifies it. It returns io.EOF if there are none.
func nextPart(pipe *bufio.Reader) (*part, error) {
	head, err := pipe.Peek(len(wavSignature))
	p := &part{pipe: pipe}
	switch {
	case len(head) == 0:
		return nil, err
	case HasSignature(head, wavSignature), HasSignature(head, longWAVSignatures...):
		p.content = wav
		p.size = 8 + int64(binary.LittleEndian.Uint32(head[4:]))
	case HasSignature(head, fileSignatures...):
		p.content = otherFile
	}
	return p, nil
}

func (p *part) Read(data []byte) (int, error) {
	if p.content == otherFile {
		return p.pipe.Read(data)
	}
	n, err := p.beforeHeader()
	if n == 0 {
		return 0, err
	}
	if left := p.size - p.offset; left > 0 {
		n = int(min(int64(n), left)) // or the decoder would read ahead into what follows
	}
	n, err = p.pipe.Read(data[:min(n, len(data))])
	p.offset += int64(n)
	return n, err
}

// beforeHeader counts the buffered bytes that come before anything that may be the next WAV header. If there
// are none, it returns io.EOF at a header, or else the pipe's error.
func (p *part) beforeHeader() (int, error) {
	data, err := p.pipe.Peek(max(1, p.pipe.Buffered()))
	for err == nil && p.offset > 0 && matchesPrefix(data, wavSignature) {
		if len(data) >= len(wavSignature) {
			return 0, io.EOF
		}
		data, err = p.pipe.Peek(len(data) + 1)
	}
	for at := 1; at < len(data); at++ {
		if data[at] == wavSignature[0] && matchesPrefix(data[at:], wavSignature) {
			return at, nil
		}
	}
	return len(data), err
}

// skipRest discards what follows the samples, such as tags. With trustSize, it stops at the end that a WAV
// header states.
func (p *part) skipRest(trustSize bool) {
	var rest io.Reader = p
	if trustSize && p.content == wav && p.offset <= p.size {
		rest = io.LimitReader(p, p.size-p.offset)
	}
	_, _ = io.Copy(io.Discard, rest) // the next part meets the same error
}
