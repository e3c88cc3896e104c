package scpd

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// FormatTime formats d as a UPnP AV time: H:MM:SS, or H:MM:SS.mmm if the milliseconds are not zero. A negative d
// is written as zero.
func FormatTime(d time.Duration) string {
	ms := max(d, 0).Milliseconds()
	text := fmt.Sprintf("%d:%02d:%02d", ms/3600000, ms/60000%60, ms/1000%60)
	if ms%1000 != 0 {
		text += fmt.Sprintf(".%03d", ms%1000)
	}
	return text
}

// timePattern captures hours, minutes, seconds, and either the decimals or a numerator and a denominator.
var timePattern = regexp.MustCompile(`^\+?(?:(?:(\d{1,5}):)?(\d{1,7}):)?(\d{1,9})(?:[.,](\d*)(?:/(\d+))?)?$`)

// ParseTime parses a UPnP AV time: H:MM:SS, or the shorter M:SS or S, with an optional fraction that is decimal (.25)
// or a ratio (.1/4). It returns false for anything else, such as NOT_IMPLEMENTED, so that an unknown time is not
// mistaken for zero.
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
		fraction = number(parts[4]) / number(parts[5])
		if math.IsNaN(fraction) || fraction >= 1 {
			return 0, false
		}
	}
	whole := number(parts[1])*3600 + number(parts[2])*60 + number(parts[3])
	d := time.Duration(whole)*time.Second + time.Duration(math.Round(fraction*1e9))
	if d >= 100_000*time.Hour { // FormatTime would write more digits of hours than timePattern accepts
		return 0, false
	}
	return d, true
}
