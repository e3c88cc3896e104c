package decode

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"os"
	"runtime"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

// step16 is one step of 16-bit audio.
const step16 = 1.0 / (1 << 15)

// hideMPG123 makes libmpg123 count as missing until the test ends. The test must not be a parallel one.
func hideMPG123(t testing.TB) {
	t.Setenv("PATH", os.Getenv("PATH")) // changes nothing, but fails in a parallel test
	load := loadMPG123
	loadMPG123 = func() (*libmpg123, error) { return nil, errNoMPG123 }
	t.Cleanup(func() { loadMPG123 = load })
}

func leaveOnlyBeep(t *testing.T) {
	hideMPG123(t)
	t.Setenv("PATH", "")
}

// mp3Setups each leave one synth as the best that is installed. The end-to-end tests add ffmpeg.
var mp3Setups = map[string]func(*testing.T){
	"beep": leaveOnlyBeep,
	"libmpg123": func(t *testing.T) {
		if _, err := loadMPG123(); err != nil {
			t.Skip(err)
		}
	},
}

func withEachSynth(t *testing.T, test func(t *testing.T)) {
	for name, setUp := range mp3Setups {
		t.Run(name, func(t *testing.T) {
			setUp(t)
			test(t)
		})
	}
}

// repeatedPacket returns a stream of packets that have a header, then body, and then zeros.
func repeatedPacket(header uint32, size int, body ...byte) []byte {
	packet := make([]byte, size)
	copy(packet, append(binary.BigEndian.AppendUint32(nil, header), body...))
	return bytes.Repeat(packet, minFreeRun)
}

func TestMP3IsGaplessAndSeeksExactly(t *testing.T) {
	tones := make([]float32, 0, 2*8000)
	for frame := range 8000 {
		phase := 2 * math.Pi * float64(frame) / 44100
		tones = append(tones, float32(0.5*math.Sin(440*phase)), float32(0.25*math.Sin(1000*phase)))
	}
	withEachSynth(t, func(t *testing.T) {
		free := testFile(t, "free.mp3")
		stream := mustOpen(t, newFile(free))
		if stream.Length() != 8000 {
			t.Errorf("the length is %d", stream.Length())
		}
		whole := mustReadAll(t, stream)
		checkSNR(t, "the free format", whole, tones, 24)
		checkSeeks(t, stream, whole, 7000, 0, 8000)
		checkSamples(t, mustReadAll(t, mustOpen(t, newPipe(free))), whole, 0)
	})
}

// Both channels of the file are the same, so it has no side signal. Where mid/side is not undone, they differ.
func TestMidSideAttacksReachBothChannels(t *testing.T) {
	withEachSynth(t, func(t *testing.T) {
		stream := mustOpen(t, newFile(testFile(t, "attacks.mp3")))
		whole := mustReadAll(t, stream)
		var left, right []float32
		for frame := range slices.Chunk(whole, 2) {
			left = append(left, frame[0])
			right = append(right, frame[1])
		}
		if len(left) != 20000 || slices.Max(left) < 0.2 {
			t.Fatalf("there are %d frames, which peak at %v", len(left), slices.Max(left))
		}
		checkSamples(t, right, left, step16)
		checkSeeks(t, stream, whole, 13000, 8900)
	})
}

func TestMP3ChangesItsFormatPartWay(t *testing.T) {
	mono44k := testFile(t, "noisy-bare.mp3")
	stereo44k := withoutInfoPacket(testFile(t, "attacks.mp3"))
	for name, parts := range map[string][2][]byte{
		"mono, then stereo":         {mono44k, stereo44k},
		"a jingle at 48 kHz":        {testFile(t, "tone.mp3"), stereo44k},
		"shorter packets, then not": {testFile(t, "seed-crc.mp3"), testFile(t, "noisy-cbr48k.mp3")},
	} {
		t.Run(name, func(t *testing.T) {
			withEachSynth(t, func(t *testing.T) { checkMP3Change(t, parts[0], parts[1]) })
		})
	}
}

func withoutInfoPacket(data []byte) []byte { return data[MPEGPacketSize(data):] }

// checkMP3Change checks that two files in a row decode as each does alone, and that a seek into the second is exact.
func checkMP3Change(t *testing.T, first, second []byte) {
	t.Helper()
	const overlap = 2 * 2 * granuleFrames // samples in which libmpg123's filters still hold the first file
	wantFirst := mustReadAll(t, mustOpen(t, newPipe(first)))
	alone := mustOpen(t, newPipe(second))
	wantSecond := mustReadAll(t, alone)

	stream := mustOpen(t, newFile(slices.Concat(first, second)))
	firstFrames := len(wantFirst) / stream.Format().Channels()
	got, err := readFrames(stream, math.MaxInt)
	if !errors.Is(err, audio.ErrFormatChanged) || stream.Format() != alone.Format() {
		t.Fatalf("the first part ends with %v, and the format is then %v", err, stream.Format())
	}
	checkSamples(t, got, wantFirst, 0)
	checkSamples(t, mustReadAll(t, stream)[overlap:], wantSecond[overlap:], step16)

	const target, span = 12000, 1000
	channels := alone.Format().Channels()
	got = readAfterSeek(t, stream, firstFrames+target, span)
	checkSamples(t, got, wantSecond[target*channels:][:span*channels], step16)
}

func TestWhatBeepWouldGarbleIsRefusedByName(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the advice is for Linux")
	}
	leaveOnlyBeep(t)
	if missing := Missing(); !slices.Equal(missing, []string{FFmpeg, MPG123}) {
		t.Errorf("%v are said to be missing", missing)
	}
	const either = " needs libmpg123 or ffmpeg: install libmpg123-0 or ffmpeg"
	// In the side information of MPEG-1 in stereo, the first granule's window_switching_flag is bit 53.
	shortOnTheLeft := []byte{6: 0b110}
	mixedOnTheLeft := []byte{6: 0b110, 7: 0x80}
	for want, data := range map[string][]byte{
		"MPEG Layer I" + either:                            repeatedPacket(0xFFFF4400, 128),
		"MP2" + either:                                     repeatedPacket(0xFFFD8400, 384),
		"MP3 below 16 kHz (MPEG-2.5)" + either:             repeatedPacket(0xFFE318C0, 72),
		"MP3 with intensity stereo" + either:               repeatedPacket(0xFFFB9450, 384),
		"MP3 with mixed blocks" + either:                   repeatedPacket(0xFFFB9400, 384, mixedOnTheLeft...),
		"differ in block length" + either:                  repeatedPacket(0xFFFB9460, 384, shortOnTheLeft...),
		"MP3 with intensity stereo needs libmpg123":        repeatedPacket(0xFFF34450, 96),
		"free-format MP3 above 320 kbit/s needs libmpg123": repeatedPacket(0xFFFB0400, 1200),
	} {
		_, err := Open(Input{ReadCloser: newPipe(data)})
		checkError(t, err, want)
	}

	t.Run("part-way", func(t *testing.T) {
		plain := repeatedPacket(0xFFFB9440, 384)
		stream := mustOpen(t, newPipe(slices.Concat(plain, repeatedPacket(0xFFFB9450, 384))))
		got, err := readFrames(stream, math.MaxInt)
		checkSamples(t, got, make([]float32, len(plain)/384*2*1152), 0)
		checkError(t, err, "intensity stereo")
	})
}

func TestLookalikesOfMPEGHeadersAreNotAudio(t *testing.T) {
	t.Setenv("PATH", "")
	random := seeded()
	var dither []byte
	for range 20000 {
		dither = binary.LittleEndian.AppendUint16(dither, uint16(random.IntN(3)-1))
	}
	for _, data := range [][]byte{dither, []byte("\xff\xfeh\x00i\x00")} {
		_, err := Open(Input{ReadCloser: newPipe(data)})
		checkError(t, err, "not audio")
	}
}
