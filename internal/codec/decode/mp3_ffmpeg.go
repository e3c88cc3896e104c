package decode

import (
	"errors"
	"io"
	"sync"
)

// suitsFFmpeg reports whether ffmpeg decodes a packet correctly.
func suitsFFmpeg(h mp3Header) bool {
	if h.layer() != 3 {
		return true
	}
	// ffmpeg 5.1 departs from libmpg123 at 24 kHz, and in the intensity stereo of MPEG-2, by up to 0.4 of full scale.
	departs := h.rate() == 24000 || (h.version() != mpeg1 && h.uses(mp3Intensity))
	return !departs && h.fitsRepacked()
}

// ffmpegSynth pipes packets through ffmpeg. It takes one format only, as ffmpeg would convert any other to the first.
type ffmpegSynth struct {
	first    mp3Header
	repacker mp3Repacker // for the free format, which ffmpeg does not read
	input    *io.PipeWriter
	ended    chan struct{}
	err      error // why ffmpeg ended, which is io.EOF if all went well; set before ended is closed
	unwanted int   // samples of the primer that are still to come

	mutex sync.Mutex
	// ready holds the samples that have not been taken. The pipe to ffmpeg limits how many packets are on their way,
	// and so how long this grows.
	ready []float32
}

func startFFmpegSynth(first mp3Packet) (mp3Synth, error) {
	packets, input := io.Pipe()
	s := &ffmpegSynth{first: first.mp3Header, input: input, ended: make(chan struct{}), unwanted: first.samples()}
	go func() {
		defer close(s.ended)
		defer catchPanic(&s.err)
		s.err = s.run(packets)
	}()
	if err := s.write(first.primer()); err != nil {
		return nil, err
	}
	return s, nil
}

// run starts ffmpeg, and collects its samples until it ends.
func (s *ffmpegSynth) run(packets io.ReadCloser) error {
	src := &inputBuffer{reader: packets, size: -1}
	src.mark()
	dec, err := openWithFFmpeg(src, ffmpegFormat{name: "MP3", demuxer: "mp3", seekMethod: seekByScanning})
	defer closeBoth(packets, dec) //nolint:errcheck // closing a pipe cannot fail
	if err == nil && dec.Format() != s.first.format() {
		return errors.New("ffmpeg has misread the format of this MP3")
	}
	for err == nil {
		var block []float32
		block, err = dec.nextBlock()
		s.mutex.Lock()
		s.ready = append(s.ready, block...)
		s.mutex.Unlock()
	}
	return err
}

func (s *ffmpegSynth) takes(p mp3Packet) bool {
	sameFormat := p.sameStream(s.first) && p.mono() == s.first.mono() && p.freeSize == s.first.freeSize
	return sameFormat && suitsFFmpeg(p.mp3Header)
}

func (s *ffmpegSynth) decode(p mp3Packet) ([]float32, error) {
	if p.freeSize > 0 && p.layer() == 3 {
		p = s.repacker.repack(p)
	}
	if err := s.write(p); err != nil {
		return nil, err
	}
	return s.takeReady(), nil
}

func (s *ffmpegSynth) write(p mp3Packet) error {
	if _, err := s.input.Write(p.data); err == nil {
		return nil
	}
	<-s.ended
	if errors.Is(s.err, io.EOF) {
		return errors.New("ffmpeg stopped before the end of the MP3")
	}
	return s.err
}

func (s *ffmpegSynth) takeReady() []float32 {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	skipped := min(s.unwanted, len(s.ready))
	s.unwanted -= skipped
	block := s.ready[skipped:]
	s.ready = nil
	return block
}

func (s *ffmpegSynth) flush() ([]float32, error) {
	s.close()
	if !errors.Is(s.err, io.EOF) {
		return nil, s.err
	}
	return s.takeReady(), nil
}

// close ends ffmpeg's input, and waits while it decodes the little that is left.
func (s *ffmpegSynth) close() {
	s.input.Close()
	<-s.ended
}
