package open

import (
	"sync"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input/fetch"
)

// connection is the audio of one connection of a stationStream. It gathers the evidence.
type connection struct {
	audio.Stream
	icyTitle func() string // nil if the server does not speak ICY
	arrival  func() fetch.Arrival
	frames   int64 // that have been read, of all formats
	closed   bool

	mu    sync.Mutex // guards the changes of known, which only the reader makes
	known evidence
}

// connect starts to receive and decode a resource.
func (r request) connect(resource *fetch.Resource) (*connection, error) {
	arrival := resource.ReadAhead()
	stream, err := r.decode(resource)
	if err != nil {
		return nil, err
	}
	return &connection{Stream: stream, icyTitle: resource.Title, arrival: arrival, known: r.evidenceOf(resource)}, nil
}

// evidenceOf returns what is known of a resource before any of it is decoded.
func (r request) evidenceOf(resource *fetch.Resource) evidence {
	return evidence{
		claim: r.Claim, broadcast: r.track.Live, duration: r.track.Duration,
		icy: resource.Title != nil, marksEnd: resource.MarksEnd,
	}
}

func (c *connection) Read(samples []float32) (int, error) {
	frames, err := c.Stream.Read(samples)
	c.frames += int64(frames)
	format := c.Format()
	length := c.Length()

	c.mu.Lock()
	defer c.mu.Unlock()
	c.known.audio += format.Duration(int64(frames))
	c.known.headerLength = 0
	if length >= c.frames {
		c.known.headerLength = c.known.audio + format.Duration(length-c.frames)
	}
	return frames, err
}

// Close may be called more than once.
func (c *connection) Close() error {
	if c.closed {
		return nil
	}
	c.closed = true
	return c.Stream.Close()
}

// title returns the title of what has just been read: the server's, or else that of the present Ogg link. A track
// that came with a duration keeps the title that came with it.
func (c *connection) title() string {
	if c.icyTitle != nil {
		if title := c.icyTitle(); title != "" {
			return title
		}
	}
	if titled, ok := c.Stream.(interface{ Title() string }); ok && c.known.duration == 0 {
		return titled.Title()
	}
	return ""
}

// evidence may be called by any goroutine.
func (c *connection) evidence() evidence {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.known
	e.arrival = c.arrival()
	return e
}
