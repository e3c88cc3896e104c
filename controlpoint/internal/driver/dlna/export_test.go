package dlna

// Candidates lists the formats in the order in which they are tried.
var Candidates = candidates

// SetEndMargin sets how many bytes before its stated end a stream is restarted.
func (r *Renderer) SetEndMargin(bytes int64) { r.endMargin = bytes }
