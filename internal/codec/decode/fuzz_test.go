package decode

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/testutil/fuzztest"
)

var mono8k = audio.Format{Rate: 8000, Layout: audio.Mono}

// fuzzFiles passes the fuzzer's bytes through build, and decodes the result from a pipe and from a seekable
// file. With exact, a seek must give exactly the samples that reading from the start gave.
func fuzzFiles(f *testing.F, exact bool, build func([]byte) []byte, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed, uint32(100))
		f.Add(seed, uint32(3000))
	}
	f.Fuzz(func(t *testing.T, data []byte, target uint32) {
		const enough = 20000 // frames
		data = build(data)
		fuzztest.LimitAllocation(t, 256<<20+1000*len(data))
		if piped := openChecked(t, newPipe(data), ""); piped != nil {
			readChecked(t, piped, enough)
		}
		stream := openChecked(t, newFile(data), "")
		if stream == nil {
			return
		}
		whole := readChecked(t, stream, enough)
		for _, frame := range []int64{int64(target), int64(target) << 31, max(0, stream.Length()-1), 0} {
			checkNoPanic(t, stream.SeekFrame(frame))
			got := readChecked(t, stream, 500)
			from := int(min(frame, enough)) * stream.Format().Channels()
			want := whole[min(from, len(whole)):]
			common := min(len(got), len(want))
			if (exact || frame == 0) && !slices.Equal(got[:common], want[:common]) {
				t.Errorf("a seek to %d gives other samples", frame)
			}
		}
	})
}

// openChecked opens an input and checks its format and length. It returns nil if the input is refused.
func openChecked(t *testing.T, input io.ReadCloser, mime string) audio.Stream {
	t.Setenv("PATH", "") // ffmpeg is a process of its own, and not ours to fuzz
	stream, err := Open(Input{input, mime})
	checkNoPanic(t, err)
	if err != nil {
		return nil
	}
	t.Cleanup(func() { stream.Close() })
	if err := stream.Format().Check(); err != nil {
		t.Fatal(err)
	}
	if frames := stream.Length(); float64(frames)/float64(stream.Format().Rate) > math.MaxInt64/1e9 {
		t.Errorf("%d frames overflow a time.Duration", frames)
	}
	return stream
}

func readChecked(t *testing.T, stream audio.Stream, frames int) []float32 {
	samples, err := readFrames(stream, frames)
	checkNoPanic(t, err)
	for _, sample := range samples {
		if !(max(sample, -sample) <= audio.MaxMagnitude) {
			t.Fatalf("a sample is %v", sample)
		}
	}
	return samples
}

// checkNoPanic fails for an error that catchPanic made, which would otherwise hide a bug from the fuzzer.
func checkNoPanic(t *testing.T, err error) {
	t.Helper()
	if errors.Is(err, errPanicked) {
		t.Fatal(err)
	}
	if err != nil {
		fuzztest.CheckPlain(t, err.Error())
	}
}

func unchanged(data []byte) []byte { return data }

func FuzzWAV(f *testing.F) {
	format := formatChunk(cd, audio.S16LE, false)
	samples := music(40, 2, 16)
	long := riff(chunk("ds64", littleEndian(uint64(0), uint64(math.MaxInt64))), format,
		chunkClaiming("data", math.MaxUint32, noiseBytes(8)))
	fuzzFiles(f, false, unchanged,
		wavFile(cd, audio.S16LE, samples), wavFile(mono8k, audio.Encoding{Bytes: 8, Float: true}, samples),
		wavFile(audio.Format{Rate: 48000, Layout: audio.DefaultLayout(4)}, audio.S24LE, samples),
		wavFile(mono8k, audio.F32LE, []float32{math.MaxFloat32, float32(math.NaN())}),
		slices.Concat(id3v2([]byte("tag")),
			riff(chunk("LIST", []byte("odd")), format, chunkClaiming("data", 0, noiseBytes(8)))),
		append([]byte("RF64"), long[4:]...))
}

func FuzzAIFF(f *testing.F) {
	const common = "\x00\x02\x00\x00\x01\x00\x00\x10\x40\x0e\xac\x44\x00\x00\x00\x00\x00\x00"
	sound := aiffChunk("SSND", "\x00\x00\x00\x01\x00\x00\x00\x00"+string(noiseBytes(65)))
	fuzzFiles(f, true, unchanged,
		slices.Concat([]byte("FORM\x00\x00\x00\x00AIFF"), sound, aiffChunk("COMM", common)),
		slices.Concat([]byte("FORM\x00\x00\x00\x00AIFC"), aiffChunk("CHAN", "\x00\x01\x00\x00\x00\x00\x00\x03"),
			aiffChunk("COMM", common+"fl32"), sound))
}

func FuzzMP3(f *testing.F) { fuzzMP3(f) }

func FuzzMP3WithoutMPG123(f *testing.F) {
	hideMPG123(f)
	fuzzMP3(f)
}

func fuzzMP3(f *testing.F) {
	fuzzFiles(f, false, unchanged,
		testFile(f, "seed-cbr.mp3"),
		testFile(f, "seed-crc.mp3"),
		testFile(f, "free.mp3"),
		slices.Concat(testFile(f, "noisy-bare.mp3"), testFile(f, "attacks.mp3")),
		slices.Concat(id3v2(nil), testFile(f, "seed-16k.mp3"), id3v1()))
}

// FuzzSniffing is seeded with formats that this package recognises but does not decode itself.
func FuzzSniffing(f *testing.F) {
	fuzzFiles(f, false, unchanged,
		[]byte("\x00\x00\x00\x08ftyp\x00\x00\x00\x08free\x00\x00\x00\x08moov"),
		[]byte("#EXTM3U\n"), []byte("\x0b\x77\x00\x00\x00\x40"),
		bytes.Repeat([]byte("\xff\xf1\x58\x40\x01\x1f\xfc\x00"), 4), append(id3v2(nil), "APETAGEX"...))
}

func FuzzRawPCM(f *testing.F) {
	f.Add("audio/L16;rate=48000;channels=1", noiseBytes(9))
	f.Add(`"AUDIO/l24"; channels='8',rate=-1`, noiseBytes(50))
	f.Fuzz(func(t *testing.T, mime string, data []byte) {
		if stream := openChecked(t, newFile(data), mime); stream != nil {
			readChecked(t, stream, 1000)
		}
	})
}

// FuzzFLAC corrects the checksums of each input, as otherwise no mutated block would be fully decoded.
func FuzzFLAC(f *testing.F) {
	fuzzFiles(f, false, fixFLACChecksums,
		flacFile(f, mono8k, 8, music(200, 1, 8), 0, 16, 20),
		testFile(f, "seed-16bit.flac"),
		testFile(f, "seed-32bit.flac"))
}

// fixFLACChecksums recomputes both CRCs of every block, taking each sync code as the start of one.
func fixFLACChecksums(data []byte) []byte {
	data = slices.Clone(data)
	end := len(data)
	for start := end - 2; start >= 0; start-- {
		if block := data[start:end]; len(block) >= 9 && block[0] == 0xFF && block[1]&0xFE == 0xF8 {
			size := 5 + [16]int{6: 1, 7: 2}[block[2]>>4] + [16]int{12: 1, 13: 2, 14: 2}[block[2]&15]
			if size+3 <= len(block) {
				block[size] = crc8(block[:size])
				binary.BigEndian.PutUint16(block[len(block)-2:], crc16(block[:len(block)-2]))
				end = start
			}
		}
	}
	return data
}

func FuzzVorbis(f *testing.F) {
	fuzzFiles(f, false, fixOggChecksums,
		testFile(f, "seed-8k.ogg"),
		tinyVorbis{}.file(), slices.Repeat(tinyVorbis{used: 2}.file(), 2),
		tinyVorbis{used: 2, floor0Order: 5, stridedResidue: true}.file())
}

func FuzzOpus(f *testing.F) {
	fuzzFiles(f, false, fixOggChecksums,
		testFile(f, "seed-silk.opus"), testFile(f, "seed-hybrid.opus"), testFile(f, "seed-celt.opus"))
}

func FuzzOpusInGo(f *testing.F) {
	hideLibopus(f)
	FuzzOpus(f)
}

func FuzzOggFLAC(f *testing.F) {
	fuzzFiles(f, false, fixOggChecksums, testFile(f, "seed.oga"))
}

// fixOggChecksums recomputes the checksum of every page.
func fixOggChecksums(data []byte) []byte {
	data = slices.Clone(data)
	for start := len(data) - oggHeaderSize; start >= 0; start-- {
		if bytes.HasPrefix(data[start:], []byte(oggSignature)) {
			if page, whole := peekOggPage(&inputBuffer{unread: data[start:], err: io.EOF}); whole {
				fixPageChecksum(page)
			}
		}
	}
	return data
}

func FuzzFFmpegLog(f *testing.F) {
	f.Add([]byte("[Parsed_ashowinfo_2 @ 0x1] [info] n:0 pts:-1024 x nb_samples:1024\n[mov @ 0x1] [error] http://127.0.0.1:1/x: \x1b[2Jpartial file\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		log := newFFmpegLog()
		_, _ = log.Write(data) // it never fails
		checkNoPanic(t, log.reportedError())
		if len(log.line) > maxLogLine {
			t.Errorf("%d bytes are held", len(log.line))
		}
	})
}
