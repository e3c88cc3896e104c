package tunnel

import (
	"bytes"
	"errors"
	"io"
	"testing"
	"testing/iotest"
)

// FuzzFrames checks that the datagrams read, when framed again, reproduce the stream as far as it could be read.
func FuzzFrames(f *testing.F) {
	f.Add(Append(Append(nil, []byte("one")), nil), uint8(3))
	f.Add([]byte{0xFF, 0xFF, 1}, uint8(200))
	f.Add([]byte{0, 1}, uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, room uint8) {
		var again []byte
		stream := iotest.OneByteReader(bytes.NewReader(data))
		buffer := make([]byte, LengthSize+int(room))
		datagram, err := Read(stream, buffer)
		for err == nil {
			again = Append(again, datagram)
			datagram, err = Read(stream, buffer)
		}
		if !bytes.HasPrefix(data, again) || len(again) == len(data) && !errors.Is(err, io.EOF) {
			t.Errorf("got %q and %v", again, err)
		}
	})
}
