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

// The patterns are anchored, as the log also quotes a file's tags.
var (
	stampLine    = regexp.MustCompile(`^\[Parsed_ashowinfo[^]]*\] \[info\] n:0 pts:(\S+) .* nb_samples:(\d+)`)
	durationLine = regexp.MustCompile(`^\[info\] +Duration: \d`)
	errorLine    = regexp.MustCompile(`^(?:\[[^]]* @ [^]]*\] )*\[(?:error|fatal)\] +(\S.*)`)
	earlyEnd     = regexp.MustCompile(`partial file|File ended prematurely`)
	inputName    = regexp.MustCompile(`(http://\S*|pipe:\d:?) ?`)
)

// ffmpegPacket is the timestamp and the length of a decoded packet, both in frames.
type ffmpegPacket struct{ stamp, frames int64 }

// ffmpegLog keeps the little that matters of ffmpeg's standard error.
type ffmpegLog struct {
	firstPacket chan ffmpegPacket

	mutex              sync.Mutex
	line               []byte
	firstError         string
	duration, cutShort bool
}

func newFFmpegLog() *ffmpegLog { return &ffmpegLog{firstPacket: make(chan ffmpegPacket, 1)} }

func (l *ffmpegLog) Write(p []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for _, b := range p {
		if b == '\n' {
			l.note(string(l.line))
			l.line = l.line[:0]
		} else if len(l.line) < maxLogLine {
			l.line = append(l.line, b)
		}
	}
	return len(p), nil
}

func (l *ffmpegLog) note(line string) {
	l.duration = l.duration || durationLine.MatchString(line)
	if match := stampLine.FindStringSubmatch(line); match != nil {
		stamp, _ := strconv.ParseInt(match[1], 10, 64) // a stream without timestamps starts at zero
		frames, _ := strconv.ParseInt(match[2], 10, 32)
		select {
		case l.firstPacket <- ffmpegPacket{min(max(stamp, -farthestFrame), farthestFrame), frames}:
		default:
		}
	}
	if match := errorLine.FindStringSubmatch(line); match != nil {
		l.cutShort = l.cutShort || earlyEnd.MatchString(line)
		if l.firstError == "" {
			l.firstError = match[1]
		}
	}
}

func (l *ffmpegLog) hasDuration() bool {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.duration
}

// sawEarlyEnd is needed as ffmpeg exits with success from a file that is cut short.
func (l *ffmpegLog) sawEarlyEnd() bool {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.cutShort
}

// complaint is the first error, which names the cause where later ones name its effects. It may be nil.
func (l *ffmpegLog) complaint() error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	switch {
	case l.firstError == "":
		return nil
	case strings.Contains(l.firstError, "matches no streams"):
		return errors.New("not audio: the file has no sound track")
	}
	words := strings.FieldsFunc(inputName.ReplaceAllString(l.firstError, ""), func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) })
	return fmt.Errorf("ffmpeg: %.120s", strings.Join(words, " "))
}
