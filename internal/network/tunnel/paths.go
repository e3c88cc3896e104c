package tunnel

// Where a source's tunnels are, as docs/playout.md specifies.
const (
	ClockPath = "/playout/clock"
	FeedPath  = "/playout/feed/" // and then the feed's key
)
