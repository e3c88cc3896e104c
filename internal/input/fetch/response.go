package fetch

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
)

// A live server may make up a Content-Length, for players that insist on one. These are the least that are suspected.
const (
	fakeLength           = 1e9
	fakeLengthWithTitles = 50e6 // of a stream with ICY metadata in it
)

var errWrongRange = errors.New("the server sent a range that was not asked for")

// responseInfo is what the header of a successful response says.
type responseInfo struct {
	icy             icyHeader
	openEnded       bool   // the server gave no length that can be believed
	marksEnd        bool   // the end of the body can be told from the loss of its connection
	endsByHangingUp bool   // the body will never be as long as the header says
	coding          string // see contentCoding
	mime            string
	version         version
	ranges          bool  // the server honours range requests
	offset          int64 // of the body's next byte in the resource
}

// version identifies one state of a resource, so that a change between two requests is noticed.
type version struct {
	size         int64  // negative if not known
	etag         string // only a strong one (RFC 9110, 13.1.5)
	lastModified string
}

// validator returns the value for an If-Range header.
func (v version) validator() string { return cmp.Or(v.etag, v.lastModified) }

// contradicts reports whether two versions are certainly different. It ignores Last-Modified, as some media
// servers give the time of the request there.
func (v version) contradicts(other version) bool {
	sizeDiffers := v.size >= 0 && other.size >= 0 && v.size != other.size
	etagDiffers := v.etag != "" && other.etag != "" && v.etag != other.etag
	return sizeDiffers || etagDiffers
}

func parseResponse(response *http.Response) (responseInfo, error) {
	header := response.Header
	info := responseInfo{
		icy:     parseICYHeader(header),
		mime:    header.Get("Content-Type"),
		version: version{size: response.ContentLength, lastModified: header.Get("Last-Modified")},
	}
	if etag := header.Get("ETag"); !strings.HasPrefix(etag, "W/") {
		info.version.etag = etag
	}
	switch contentRange := header.Get("Content-Range"); {
	case response.StatusCode/100 != 2:
		return info, statusError(response.StatusCode)
	case response.StatusCode == http.StatusPartialContent && contentRange != "":
		info.offset, info.version.size, info.ranges = parseContentRange(contentRange)
		if !info.ranges {
			return info, errWrongRange
		}
	case response.StatusCode == http.StatusPartialContent: // with no range named, it can be trusted only from the start
		if asked := response.Request; asked != nil && !isFromStart(asked.Header) {
			return info, errWrongRange
		}
	default:
		// A server that honours ranges may still answer "bytes=0-" with 200 and the whole resource.
		info.ranges = strings.EqualFold(header.Get("Accept-Ranges"), "bytes")
	}
	var err error
	if info.coding, err = contentCoding(header.Get("Content-Encoding")); err != nil {
		return info, err
	}
	madeUpLength := info.hasMadeUpLength()
	info.openEnded = info.version.size < 0 || madeUpLength
	info.endsByHangingUp = madeUpLength && info.icy.present
	info.marksEnd = response.ContentLength >= 0 && !info.endsByHangingUp || len(response.TransferEncoding) > 0
	if info.openEnded || info.icy.interval > 0 || info.coding != "" {
		// The server's offsets are not those of the audio. A resource whose size alone is missing keeps its ranges.
		info.ranges = info.ranges && !madeUpLength && !info.icy.present && info.coding == ""
		info.version.size = -1
	}
	return info, nil
}

func (info responseInfo) hasMadeUpLength() bool {
	if info.icy.interval > 0 {
		return info.version.size >= fakeLengthWithTitles
	}
	return info.version.size >= fakeLength && (info.icy.present || !info.ranges)
}

// isFromStart reports whether a request's header asks for the whole resource.
func isFromStart(request http.Header) bool {
	return request.Get("Range") == "" || request.Get("Range") == "bytes=0-"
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

// statusError is an HTTP status other than success. Its text is ours, as the server's reason phrase could hold
// anything.
type statusError int

func (s statusError) Error() string {
	return strings.TrimSpace(fmt.Sprintf("the server answered %d %s", int(s), http.StatusText(int(s))))
}

// retryable reports whether the same request might succeed later.
func (s statusError) retryable() bool {
	return s >= http.StatusInternalServerError || s == http.StatusRequestTimeout || s == http.StatusTooManyRequests
}

// mayRefuseRange reports whether the status may be an objection to the Range header alone.
func (s statusError) mayRefuseRange() bool {
	return s == http.StatusRequestedRangeNotSatisfiable || s == http.StatusNotAcceptable ||
		s == http.StatusBadRequest || s == http.StatusNotImplemented
}
