package hls

import (
	"bytes"
	"iter"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/text/charset"
)

// maxSegmentDuration bounds what a playlist may claim, so that sums of durations cannot overflow.
const maxSegmentDuration = 12 * time.Hour

// lines iterates over the lines of a playlist. For a tag it gives the name in capitals and the value, and for a URI
// an empty name. It takes any line ending, a byte-order mark and stray spaces, which RFC 8216 forbids and servers send.
func lines(text []byte) iter.Seq2[string, string] {
	isLineEnd := func(r rune) bool { return r == '\n' || r == '\r' }
	return func(yield func(tag, value string) bool) {
		for raw := range bytes.FieldsFuncSeq(charset.FromUTF16(text), isLineEnd) {
			line := strings.Trim(string(raw), " \t\x00\ufeff")
			if line == "" {
				continue
			}
			tag, value := "", line
			if line[0] == '#' {
				tag, value, _ = strings.Cut(line, ":")
			}
			if !yield(strings.ToUpper(strings.TrimSpace(tag)), strings.TrimSpace(value)) {
				return
			}
		}
	}
}

var attribute = regexp.MustCompile(`([\w-]+)\s*=\s*(?:"([^"]*)"|([^,]*))`)

// parseAttributes reads an attribute list (RFC 8216, 4.2). The names are in capitals, and the values have no quotes.
func parseAttributes(text string) map[string]string {
	const maxAttributes = 64
	attributes := map[string]string{}
	// The first of a name wins, as a later one may be inside a value that has quotes of its own.
	for _, match := range slices.Backward(attribute.FindAllStringSubmatch(text, maxAttributes)) {
		attributes[strings.ToUpper(match[1])] = strings.TrimSpace(match[2] + match[3])
	}
	return attributes
}

// parseSeconds reads the number that text starts with. It returns zero for anything but a plausible duration.
func parseSeconds(text string) time.Duration {
	number, _, _ := strings.Cut(strings.TrimSpace(text), " ")
	seconds, err := strconv.ParseFloat(number, 64)
	if err == nil && seconds > 0 && seconds <= maxSegmentDuration.Seconds() {
		return time.Duration(seconds * float64(time.Second))
	}
	return 0
}
