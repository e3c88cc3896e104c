package tunnel

import (
	"encoding/binary"
	"io"
)

// LengthSize is the size in bytes of the length prefix before each datagram.
const LengthSize = 2

// Append adds a datagram of less than 64 KiB to a stream.
func Append(stream, datagram []byte) []byte {
	return append(binary.BigEndian.AppendUint16(stream, uint16(len(datagram))), datagram...)
}

// Read reads the next datagram into buffer, and returns it. After an error the stream is out of step, and must be
// closed.
func Read(stream io.Reader, buffer []byte) ([]byte, error) {
	if _, err := io.ReadFull(stream, buffer[:LengthSize]); err != nil {
		return nil, err
	}
	size := int(binary.BigEndian.Uint16(buffer))
	if size > len(buffer) {
		return nil, io.ErrShortBuffer
	}
	_, err := io.ReadFull(stream, buffer[:size])
	return buffer[:size], err
}
