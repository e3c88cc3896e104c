package dlna

// Candidates is the order in which formats are tried.
var Candidates = candidates

// SetWearMargin sets how many bytes before its stated end a stream is started afresh.
func (r *Renderer) SetWearMargin(bytes int64) { r.margin = bytes }
