package scpd

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// FormatTime writes H:MM:SS, with milliseconds if there are any.
func FormatTime(d time.Duration) string {
	ms := max(d, 0).Milliseconds()
	text := fmt.Sprintf("%d:%02d:%02d", ms/3600000, ms/60000%60, ms/1000%60)
	if ms%1000 != 0 {
		text += fmt.Sprintf(".%03d", ms%1000)
	}
	return text
}

var timePattern = regexp.MustCompile(`^\+?(?:(?:(\d{1,5}):)?(\d{1,7}):)?(\d{1,9})(?:[.,](\d*)(?:/(\d+))?)?$`)

// ParseTime reads H:MM:SS with a decimal or an F0/F1 fraction, and the shorter M:SS and S. It fails
// for anything else, such as NOT_IMPLEMENTED, which is not the same as zero.
func ParseTime(text string) (time.Duration, bool) {
	parts := timePattern.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return 0, false
	}
	number := func(digits string) float64 {
		n, _ := strconv.ParseFloat(digits, 64) // an absent part is zero
		return n
	}
	fraction := number("0." + parts[4])
	if parts[5] != "" {
		if fraction = number(parts[4]) / number(parts[5]); math.IsNaN(fraction) || fraction >= 1 {
			return 0, false
		}
	}
	whole := number(parts[1])*3600 + number(parts[2])*60 + number(parts[3])
	d := time.Duration(whole)*time.Second + time.Duration(math.Round(fraction*1e9))
	if d >= 100_000*time.Hour { // more than the pattern takes back from FormatTime
		return 0, false
	}
	return d, true
}
