package library

// Where a source serves tracks and covers: a FileID or a CoverID follows.
const (
	TrackPath = "/library/tracks/"
	CoverPath = "/library/covers/"
)
