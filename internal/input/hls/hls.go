// Package hls plays the audio of HTTP Live Streaming (RFC 8216), live or on demand.
//
// A follower fetches one segment after another, from the best variant that works. A demuxer takes the audio packets
// and the titles out of each, whether it is MPEG-TS, fragmented MP4 or packed audio. The packets from one discontinuity
// to the next form a run, which one decoder reads as a single stream. Stream joins the decoders' output.
//
// Every request goes through package fetch, in the scope of the playlist that named it. ffmpeg reads only a pipe.
package hls

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/driftless/driftless/internal/codec/decode"
	"github.com/driftless/driftless/internal/input/fetch"
)

// Options say how a stream was asked for.
type Options struct {
	// URL and Scope are those that the playlist was first requested with, before any redirect.
	URL   string
	Scope fetch.Scope
	// AudioTrack chooses an audio rendition by its position from 1, its language or its name. Empty is the default one.
	AudioTrack string
	// Warn, if set, is told of trouble that does not end the stream. Any goroutine may call it.
	Warn func(problem string)
}

// Open reads the playlist in a resource, and waits for the first audio. ctx must last as long as the stream is read.
func Open(ctx context.Context, playlist *fetch.Resource, options Options) (*Stream, error) {
	text, err := io.ReadAll(io.LimitReader(playlist.Body, maxListSize+1))
	if err != nil {
		return nil, err
	}
	if len(text) > maxListSize {
		return nil, fmt.Errorf("the HLS playlist is larger than %d MB", maxListSize>>20)
	}
	return open(ctx, fetch.Document{Data: text, URL: playlist.URL, Scope: playlist.Scope}, options, playlist.Download)
}

func open(ctx context.Context, playlist fetch.Document, options Options, download downloadFunc) (*Stream, error) {
	origin, err := fetch.Parse(options.URL)
	if err != nil {
		return nil, err
	}
	f := &follower{loader: loader{download: download}, warn: options.Warn}
	if f.warn == nil {
		f.warn = func(string) {}
	}
	want := preferences{audioTrack: options.AudioTrack, hasFFmpeg: slices.Contains(decode.MIMETypes(), "audio/aac")}
	f.variants = variantSet{loader: &f.loader, origin: location{origin, options.Scope}, want: want}
	if err := f.start(ctx, playlist); err != nil {
		return nil, err
	}
	s := &Stream{
		ctx: ctx, follower: f, onDemand: f.onDemand, duration: f.list.duration(), interval: f.list.interval, warn: f.warn,
	}
	s.prefetcher = startPrefetcher(ctx, f)
	if err := s.openFirstDecoder(); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// openFirstDecoder finds the stream's format. It gives up at once, as the likely cause is that ffmpeg is missing.
func (s *Stream) openFirstDecoder() error {
	first, found := <-s.prefetcher.runs
	if !found && errors.Is(s.prefetcher.err, io.EOF) {
		return errNoAudio
	} else if !found {
		return s.prefetcher.err
	}
	if err := s.openDecoder(first); err != nil {
		return err
	}
	s.firstFormat = s.decoder.Format()
	s.heard.format = s.firstFormat
	return nil
}
