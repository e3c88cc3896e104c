package decode

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode"
)

const maxLogLine = 1 << 10

// The patterns for whole lines are anchored, so that a file's tags, which the log quotes, cannot imitate them.
var (
	ptsLine      = regexp.MustCompile(`^\[Parsed_ashowinfo[^]]*\] \[info\] n:0 pts:(\S+) .* nb_samples:(\d+)`)
	durationLine = regexp.MustCompile(`^\[info\] +Duration: \d`)
	errorLine    = regexp.MustCompile(`^(?:\[[^]]* @ [^]]*\] )*\[(?:error|fatal)\] +(\S.*)`)
	doubtLine    = regexp.MustCompile(`^(?:\[[^]]* @ [^]]*\] )*\[warning\] Format \S+ detected only with low score`)
	earlyEnd     = regexp.MustCompile(`partial file|File ended prematurely`)
	inputName    = regexp.MustCompile(`(http://\S*|pipe:\d:?) ?`)
)

// ffmpegPacket is the timestamp and the length of a decoded packet, both in frames.
type ffmpegPacket struct{ pts, frames int64 }

// ffmpegLog parses ffmpeg's standard error for the first packet's timestamp and the first error.
type ffmpegLog struct {
	firstPacket chan ffmpegPacket

	mutex                        sync.Mutex
	line                         []byte
	firstError                   string
	duration, truncated, doubted bool
}

func newFFmpegLog() *ffmpegLog { return &ffmpegLog{firstPacket: make(chan ffmpegPacket, 1)} }

func (l *ffmpegLog) Write(p []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for _, b := range p {
		if b == '\n' {
			l.parseLineLocked(string(l.line))
			l.line = l.line[:0]
		} else if len(l.line) < maxLogLine {
			l.line = append(l.line, b)
		}
	}
	return len(p), nil
}

func (l *ffmpegLog) parseLineLocked(line string) {
	l.duration = l.duration || durationLine.MatchString(line)
	l.doubted = l.doubted || doubtLine.MatchString(line)
	if match := ptsLine.FindStringSubmatch(line); match != nil {
		pts, _ := strconv.ParseInt(match[1], 10, 64)    // a stream without timestamps starts at zero
		frames, _ := strconv.ParseInt(match[2], 10, 32) // only digits match, and an overflow saturates
		select {
		case l.firstPacket <- ffmpegPacket{min(max(pts, -maxFrame), maxFrame), frames}:
		default:
		}
	}
	if match := errorLine.FindStringSubmatch(line); match != nil {
		l.truncated = l.truncated || earlyEnd.MatchString(line)
		if l.firstError == "" {
			l.firstError = match[1]
		}
	}
}

// hasDuration reports whether ffmpeg has printed a duration for the input.
func (l *ffmpegLog) hasDuration() bool {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.duration
}

// doubtsFormat reports whether ffmpeg has only guessed at the input's format.
func (l *ffmpegLog) doubtsFormat() bool {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.doubted
}

// sawEarlyEnd reports whether ffmpeg logged that the file is truncated. Its exit status is 0 even then.
func (l *ffmpegLog) sawEarlyEnd() bool {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.truncated
}

// reportedError returns the first error that ffmpeg logged, or nil. The first names the cause, and later ones
// only its effects. The input's secret URL and unprintable characters are removed.
func (l *ffmpegLog) reportedError() error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	switch {
	case l.firstError == "":
		return nil
	case strings.Contains(l.firstError, "matches no streams"):
		return errors.New("not audio: the file has no sound track")
	}
	message := inputName.ReplaceAllString(l.firstError, "")
	words := strings.FieldsFunc(message, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) })
	return fmt.Errorf("ffmpeg: %.120s", strings.Join(words, " "))
}
