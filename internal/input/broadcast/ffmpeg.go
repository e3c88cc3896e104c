package broadcast

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/decode"
)

// maxBlockFrames is far more sample frames than any compressed frame decodes to.
const maxBlockFrames = 1 << 14

var errFormatChanged = errors.New("the format has changed")

// decoded is the audio of one compressed frame.
type decoded struct {
	serial  int64 // of the frame, from zero in each process
	format  audio.Format
	samples []float32 // valid until the next is received
}

// ffmpeg is one decoding process. It writes WAV, whose header gives the rate and the layout. Its ashowinfo
// filter logs which input frame each block came from.
type ffmpeg struct {
	in  chan *frame  // has room for maxQueued, so a send never blocks; closing it ends the process
	out chan decoded // closed at the end, after err is set
	err error
	// changedAt is the serial number of the first frame in the new format, if err is errFormatChanged.
	changedAt int64
	stop      func()
}

func ffmpegArguments(decoder string) []string {
	return strings.Fields(fmt.Sprintf(`-nostdin -hide_banner -nostats -loglevel repeat+level+info -copyts
		-protocol_whitelist pipe -format_whitelist matroska -f matroska
		-nofind_stream_info -fflags +noparse+nofillin -guess_layout_max 0 -threads 1 -c:a %s -i pipe:0
		-map 0:a:0 -map_metadata -1 -filter_threads 1 -af asettb=%d/1000,ashowinfo
		-c:a pcm_f32le -flush_packets 1 -f wav pipe:1`, decoder, framePeriod))
}

func startFFmpeg(ctx context.Context, program, decoder string) (*ffmpeg, error) {
	ctx, cancel := context.WithCancel(ctx)
	cmd := exec.CommandContext(ctx, program, ffmpegArguments(decoder)...)
	cmd.Env = append(os.Environ(), "AV_LOG_FORCE_NOCOLOR=1")
	stdin, errIn := cmd.StdinPipe()
	stdout, errOut := cmd.StdoutPipe()
	log, errLog := cmd.StderrPipe()
	if err := errors.Join(errIn, errOut, errLog, cmd.Start()); err != nil {
		cancel()
		return nil, fmt.Errorf("starting ffmpeg: %w", err)
	}
	f := &ffmpeg{in: make(chan *frame, maxQueued), out: make(chan decoded)}
	var running sync.WaitGroup
	running.Go(func() { f.writeFrames(ctx, stdin) })
	running.Go(func() {
		defer close(f.out)
		f.err = f.readBlocks(ctx, stdout, log)
	})
	f.stop = func() {
		cancel()
		_ = cmd.Wait() // this closes the pipes; the exit status only says that we killed it
		running.Wait()
	}
	return f, nil
}

// writeFrames writes the queued frames to ffmpeg, in Matroska.
func (f *ffmpeg) writeFrames(ctx context.Context, stdin io.WriteCloser) {
	defer stdin.Close()
	data := []byte(matroskaHeader())
	for serial := int64(0); ; serial++ {
		if _, err := stdin.Write(data); err != nil {
			return // ffmpeg has exited, which readBlocks reports
		}
		select {
		case <-ctx.Done():
			return
		case next, more := <-f.in:
			if !more {
				return
			}
			data = appendCluster(data[:0], serial, next.data)
		}
	}
}

// readBlocks pairs each logged block with its samples, and sends it to f.out. When the log ends, it returns
// the last error that ffmpeg logged, if any.
func (f *ffmpeg) readBlocks(ctx context.Context, stdout, log io.Reader) (err error) {
	var (
		output       audio.Stream
		firstFormat  []byte
		samples, out []float32
	)
	lines := bufio.NewScanner(log)
	for lines.Scan() {
		note, ok := parseBlockInfo(lines.Bytes())
		if !ok {
			for _, level := range []string{"[error] ", "[fatal] "} {
				if _, text, found := bytes.Cut(lines.Bytes(), []byte(level)); found {
					err = fmt.Errorf("%.120q", text)
				}
			}
			continue
		}
		if output == nil {
			if output, err = decode.Open(decode.Input{ReadCloser: io.NopCloser(stdout)}); err != nil {
				return err
			}
			defer output.Close()
			firstFormat = slices.Clone(note.format)
		}
		if !bytes.Equal(note.format, firstFormat) { // ffmpeg would convert it to the first format, so restart
			f.changedAt = note.serial
			return errFormatChanged
		}
		channels := output.Format().Channels()
		samples = slices.Grow(samples[:0], note.frames*channels)[:note.frames*channels]
		for rest := samples; len(rest) > 0; {
			frames, err := output.Read(rest)
			rest = rest[frames*channels:]
			if err != nil {
				return err
			}
		}
		select {
		case f.out <- decoded{note.serial, output.Format(), samples}:
			samples, out = out, samples
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return err
}

// blockInfo is a parsed line of the ashowinfo filter, about one block.
type blockInfo struct {
	serial int64
	format []byte // its channels, layout and rate
	frames int
}

func parseBlockInfo(line []byte) (n blockInfo, ok bool) {
	if !bytes.HasPrefix(line, []byte("[Parsed_ashowinfo")) || !bytes.Contains(line, []byte(" nb_samples:")) {
		return n, false
	}
	serial, errSerial := strconv.ParseInt(string(between(line, " pts:", " ")), 10, 64)
	frames, errFrames := strconv.Atoi(string(between(line, " nb_samples:", " ")))
	n = blockInfo{serial, between(line, " channels:", " nb_samples:"), frames}
	return n, errSerial == nil && errFrames == nil && frames > 0 && frames <= maxBlockFrames
}

func between(line []byte, start, end string) []byte {
	_, line, _ = bytes.Cut(line, []byte(start))
	line, _, _ = bytes.Cut(line, []byte(end))
	return line
}
