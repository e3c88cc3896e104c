package tunnel

// The HTTP paths of a source's tunnels. They are part of the playout protocol.
const (
	ClockPath = "/playout/clock"
	FeedPath  = "/playout/feed/" // and then the feed's key
)
