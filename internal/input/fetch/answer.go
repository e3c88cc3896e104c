package fetch

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
)

// endlessSize is where the lengths start that stations make up for players that insist on one.
const endlessSize = 1e9

var errWrongRange = errors.New("the server sent a range that was not asked for")

// answer is what the header of a good response says.
type answer struct {
	icy     icyHeader
	radio   bool
	mime    string
	version version
	ranges  bool
	offset  int64 // of the body's next byte in the resource
}

// version tells one state of a resource from another.
type version struct {
	size         int64  // negative if not known
	etag         string // only a strong one (RFC 9110, 13.1.5)
	lastModified string
}

func (v version) validator() string { return cmp.Or(v.etag, v.lastModified) }

// contradicts ignores dates, as some media servers give the time of the request.
func (v version) contradicts(other version) bool {
	return (v.size >= 0 && other.size >= 0 && v.size != other.size) || (v.etag != "" && other.etag != "" && v.etag != other.etag)
}

func parseAnswer(response *http.Response) (answer, error) {
	header := response.Header
	a := answer{
		icy:     parseICYHeader(header),
		mime:    header.Get("Content-Type"),
		version: version{size: response.ContentLength, lastModified: header.Get("Last-Modified")},
	}
	if etag := header.Get("ETag"); !strings.HasPrefix(etag, "W/") {
		a.version.etag = etag
	}
	switch response.StatusCode {
	case http.StatusOK:
		// A server may answer a range from zero with the whole.
		a.ranges = strings.EqualFold(header.Get("Accept-Ranges"), "bytes")
	case http.StatusPartialContent:
		if a.offset, a.version.size, a.ranges = parseContentRange(header.Get("Content-Range")); !a.ranges {
			return a, errWrongRange
		}
	default:
		return a, statusError(response.StatusCode)
	}
	if coding := header.Get("Content-Encoding"); coding != "" && !strings.EqualFold(coding, "identity") {
		return a, fmt.Errorf("the server compressed its answer with %.20q, unasked", coding)
	}
	a.radio = a.icy.present && (a.version.size < 0 || a.version.size >= endlessSize) && !isDocument(a.mime)
	if a.radio || a.icy.interval > 0 {
		a.version.size, a.ranges = -1, false // the server's offsets are not those of the audio
	}
	return a, nil
}

// isDocument tells a station's lists and pages from its stream.
func isDocument(mime string) bool {
	mime = strings.ToLower(mime)
	return strings.Contains(mime, "mpegurl") || strings.Contains(mime, "scpls") || strings.Contains(mime, "html")
}

// parseContentRange reads "bytes 5-9/10", where the size may be "*" (RFC 9110, 14.4).
func parseContentRange(text string) (first, size int64, ok bool) {
	span, total, _ := strings.Cut(strings.TrimLeft(strings.TrimPrefix(text, "bytes"), " ="), "/")
	start, _, _ := strings.Cut(span, "-")
	first, err := strconv.ParseInt(start, 10, 64)
	if err != nil {
		return 0, 0, false
	}
	if total == "*" {
		return first, -1, true
	}
	size, err = strconv.ParseInt(total, 10, 64)
	return first, size, err == nil && first <= size
}

// statusError is a refusal. Its text is ours, as the server's own could hold anything.
type statusError int

func (s statusError) Error() string {
	return strings.TrimSpace(fmt.Sprintf("the server answered %d %s", int(s), http.StatusText(int(s))))
}

func (s statusError) mayPass() bool {
	return s >= http.StatusInternalServerError || s == http.StatusRequestTimeout || s == http.StatusTooManyRequests
}

func (s statusError) mayRefuseRange() bool {
	return s == http.StatusRequestedRangeNotSatisfiable || s == http.StatusNotAcceptable ||
		s == http.StatusBadRequest || s == http.StatusNotImplemented
}
