package hls

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/decode"
)

// maxFailedRuns is how many decoders in a row may fail without giving any audio.
const maxFailedRuns = 3

// Stream is the audio of an HLS stream. It implements audio.Stream.
type Stream struct {
	ctx        context.Context
	follower   *follower
	prefetcher *prefetcher
	duration   time.Duration // of a finished list
	interval   time.Duration // of a live one
	onDemand   bool
	warn       func(problem string)

	run        *run
	decoder    audio.Stream // nil between runs
	inRun      position     // of the decoder's next frame
	failure    error        // why the last decoder ended early, until that is reported
	failedRuns int

	firstFormat audio.Format
	heard       position // of the next frame that Read returns
	title       string
}

// position counts frames and time through changes of format.
type position struct {
	format audio.Format
	// The frames and the time before the present format.
	earlierFrames int64
	earlierTime   time.Duration
	frames        int64 // of the present format
}

func (p *position) time() time.Duration { return p.earlierTime + p.format.Duration(p.frames) }

func (p *position) setFormat(format audio.Format) {
	*p = position{format: format, earlierFrames: p.earlierFrames + p.frames, earlierTime: p.time()}
}

// framesUntil returns the number of frames up to a time, if the format stays as it is.
func (p *position) framesUntil(at time.Duration) int64 {
	return p.format.Frames(at-p.earlierTime) - p.frames
}

// Format implements audio.Stream.
func (s *Stream) Format() audio.Format { return s.heard.format }

// Length is that which the durations in a finished list add up to, if the format changes no more.
func (s *Stream) Length() int64 {
	if !s.onDemand {
		return -1
	}
	return s.heard.earlierFrames + s.heard.format.Frames(max(0, s.duration-s.heard.earlierTime))
}

// CanSeek reports whether the list is a finished one.
func (s *Stream) CanSeek() bool { return s.onDemand }

// Title returns the title of the frames that Read returned last, or "" if they have none.
func (s *Stream) Title() string { return s.title }

// Stale reports whether a live stream has gone unread for so long that its list is about to drop what comes next, and
// reading on would lead to a jump. Any goroutine may call it.
func (s *Stream) Stale() bool {
	expiry := s.follower.expiry.Load()
	return !s.onDemand && expiry != nil && time.Until(*expiry) < s.interval
}

// Read implements audio.Stream. It stops where a title begins.
func (s *Stream) Read(samples []float32) (int, error) {
	for {
		if err := s.ensureDecoder(); err != nil {
			return 0, err
		}
		format := s.decoder.Format()
		if format != s.inRun.format {
			s.inRun.setFormat(format)
		}
		unwanted := s.inRun.framesUntil(s.run.skip)
		if unwanted <= 0 && format != s.heard.format {
			s.heard.setFormat(format)
			return 0, audio.ErrFormatChanged
		}
		wanted := int64(len(samples) / format.Channels())
		if wanted == 0 {
			return 0, io.ErrShortBuffer
		}
		if unwanted > 0 {
			wanted = min(wanted, unwanted)
		}
		frames := s.decode(samples, wanted)
		if frames > 0 && unwanted <= 0 {
			s.heard.frames += int64(frames)
			return frames, nil
		}
	}
}

// decode reads up to a number of frames that have one title, and closes the decoder if it has ended.
func (s *Stream) decode(samples []float32, wanted int64) int {
	if next := s.updateTitle(); next > 0 {
		wanted = min(wanted, max(1, s.inRun.framesUntil(next)))
	}
	frames, err := s.decoder.Read(samples[:int(wanted)*s.inRun.format.Channels()])
	if frames > 0 {
		s.updateTitle() // the read may have waited for the segment that brought the title
		s.inRun.frames += int64(frames)
		s.failedRuns = 0
	}
	if err != nil && !errors.Is(err, audio.ErrFormatChanged) {
		s.closeDecoder()
		s.noteEnd(err)
	}
	return frames
}

// updateTitle takes the title of the decoder's next frame, and returns the time of the next title, or zero.
func (s *Stream) updateTitle() (next time.Duration) {
	halfFrame := s.inRun.format.Duration(1) / 2
	text, next := s.run.takeTitle(s.inRun.time() + halfFrame)
	if text != "" {
		s.title = text
	}
	return next
}

// noteEnd records why a decoder has ended. After a failure, the next segment gets a new one.
func (s *Stream) noteEnd(err error) {
	s.failure = nil
	if err != nil && !errors.Is(err, io.EOF) && s.ctx.Err() == nil {
		s.failedRuns++
		s.failure = err
	}
}

// ensureDecoder starts the next run's decoder if there is none. A run that does not decode is left out.
func (s *Stream) ensureDecoder() error {
	for s.decoder == nil {
		if s.failedRuns >= maxFailedRuns {
			return s.failure
		}
		if s.failure != nil {
			s.warn(fmt.Sprintf("a part of the HLS stream was left out: %v", s.failure))
			s.failure = nil
		}
		next, more := <-s.prefetcher.runs
		if !more {
			return s.prefetcher.err
		}
		s.noteEnd(s.openDecoder(next))
	}
	return nil
}

func (s *Stream) openDecoder(r *run) error {
	decoder, err := decode.Open(decode.Input{ReadCloser: r})
	if err != nil {
		return err
	}
	s.run = r
	s.decoder = decoder
	s.inRun = position{format: decoder.Format()}
	return nil
}

func (s *Stream) closeDecoder() {
	if s.decoder != nil {
		s.decoder.Close() // it closes a run, which cannot fail
		s.decoder = nil
	}
}

// SeekFrame moves in a finished list. It takes the frames before the target to have the list's first sample rate, as
// the list gives only their duration.
func (s *Stream) SeekFrame(frame int64) error {
	if !s.onDemand {
		return errors.New("a live stream cannot seek")
	}
	if frame < 0 {
		return fmt.Errorf("cannot seek to frame %d, before the start", frame)
	}
	s.Close()
	pastEnd := s.firstFormat.Frames(s.duration + 2*preRoll)
	to := s.firstFormat.Duration(min(frame, pastEnd))
	s.follower.seek(to)
	s.prefetcher = startPrefetcher(s.ctx, s.follower)
	s.heard = position{format: s.heard.format, earlierFrames: min(frame, pastEnd), earlierTime: to}
	s.title = ""
	s.failure = nil
	s.failedRuns = 0
	return nil
}

// Close stops the fetching and the decoder.
func (s *Stream) Close() error {
	s.prefetcher.stop()
	s.closeDecoder()
	return nil
}
