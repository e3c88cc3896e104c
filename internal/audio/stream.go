package audio

// Stream is decoded audio of one format. It is used by one goroutine at a time.
type Stream interface {
	Format() Format
	// Length counts the frames, or is negative when that is not known.
	Length() int64
	// Read fills samples with whole interleaved frames and counts those frames. It returns as soon
	// as it has some. After the last frame it returns io.EOF, or else the reason for an early end.
	Read(samples []float32) (frames int, err error)
	// CanSeek reports whether SeekFrame works.
	CanSeek() bool
	// SeekFrame makes frame the next one read. Past the end, the next Read returns io.EOF.
	SeekFrame(frame int64) error
	// Close also closes the input.
	Close() error
}
