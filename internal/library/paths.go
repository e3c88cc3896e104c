package library

// The URL paths under which tracks and covers are served. A FileID or a CoverID follows.
const (
	TrackPath = "/library/tracks/"
	CoverPath = "/library/covers/"
)
