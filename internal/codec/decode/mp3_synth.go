package decode

import (
	"errors"
	"fmt"
	"runtime"
)

// errBadPacket is a synth's error for a packet that it cannot decode. The synth is of no more use, but a new one can
// start at the next packet.
var errBadPacket = errors.New("the MP3 packet does not decode")

// mp3Synth turns consecutive packets into samples. There are three: libmpg123, ffmpeg and beep.
type mp3Synth interface {
	// takes reports whether the synth can go on with a packet.
	takes(p mp3Packet) bool
	// decode is given a packet that has its reservoir, and returns the samples that are ready. They are in that
	// packet's format, and stay valid until the next call.
	decode(p mp3Packet) ([]float32, error)
	// flush returns the samples that decode has not returned yet. Only close may follow it.
	flush() ([]float32, error)
	close()
}

// mp3SynthStarter starts a synth that is ready to be given the packet first.
type mp3SynthStarter func(first mp3Packet) (mp3Synth, error)

// chooseMP3Synth picks the best synth that is installed and that decodes a packet correctly. If there is none, the
// error says what to install.
func chooseMP3Synth(p mp3Packet) (mp3SynthStarter, error) {
	if p.layer() != 3 && !p.fitsRepacked() {
		return nil, errors.New("this free-format MPEG audio has a higher bit rate than its layer allows")
	}
	if lib, err := loadMPG123(); err == nil {
		return lib.startSynth, nil
	}
	if _, found := findFFmpeg(); found && suitsFFmpeg(p.mp3Header) {
		return startFFmpegSynth, nil
	}
	feature := beyondBeep(p)
	switch {
	case feature == "":
		return startBeepSynth, nil
	case suitsFFmpeg(p.mp3Header):
		return nil, fmt.Errorf("%s needs libmpg123 or ffmpeg: install %s or ffmpeg to play it", feature, mpg123Package)
	case runtime.GOOS != "linux":
		return nil, fmt.Errorf("%s needs libmpg123, which is used only on Linux", feature)
	}
	return nil, fmt.Errorf("%s needs libmpg123: install %s to play it", feature, mpg123Package)
}
