package hls

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"strings"
	"testing"
	"time"

	"github.com/asticode/go-astits"
)

// pes is what one PES packet of transportStream carries.
type pes struct {
	pts  int64
	data string
}

// transportStream writes MPEG audio and ID3 tags with an independent muxer. Its continuity counters start afresh, as
// those of many segmenters do.
func transportStream(t testing.TB, packets ...pes) string {
	const audioPID, tagPID = 0x101, 0x102
	var out bytes.Buffer
	muxer := astits.NewMuxer(t.Context(), &out)
	for _, stream := range []astits.PMTElementaryStream{
		{ElementaryPID: tagPID, StreamType: astits.StreamTypeMetadata},
		{ElementaryPID: audioPID, StreamType: astits.StreamTypeMPEG1Audio},
	} {
		if err := muxer.AddElementaryStream(stream); err != nil {
			t.Fatal(err)
		}
	}
	muxer.SetPCRPID(audioPID)
	for _, p := range packets {
		data := &astits.MuxerData{PID: audioPID, PES: &astits.PESData{Data: []byte(p.data), Header: &astits.PESHeader{
			OptionalHeader: &astits.PESOptionalHeader{
				MarkerBits: 2, PTSDTSIndicator: astits.PTSDTSIndicatorOnlyPTS, PTS: &astits.ClockReference{Base: p.pts},
			},
		}}}
		if strings.HasPrefix(p.data, "ID3") {
			data.PID = tagPID
		}
		if _, err := muxer.WriteData(data); err != nil {
			t.Fatal(err)
		}
	}
	return out.String()
}

// mp4Box joins strings, and numbers of 32 bits.
func mp4Box(kind string, parts ...any) string {
	var body []byte
	for _, part := range parts {
		if number, ok := part.(int); ok {
			body = binary.BigEndian.AppendUint32(body, uint32(number))
		} else {
			body = append(body, part.(string)...)
		}
	}
	return string(binary.BigEndian.AppendUint32(nil, uint32(boxHeaderSize+len(body)))) + kind + string(body)
}

// mp4Init describes a video track, and then an audio track with the ID 2 and a sample entry of a kind.
func mp4Init(kind string) string {
	track := func(id int, handler, entry string) string {
		table := mp4Box("stbl", mp4Box("stsd", 0, 1, mp4Box(entry, strings.Repeat("\x00", 28))))
		media := mp4Box("mdia", mp4Box("mdhd", 0, 0, 0, 48000), mp4Box("hdlr", 0, 0, handler), mp4Box("minf", table))
		return mp4Box("trak", mp4Box("tkhd", 0, 0, 0, id), media)
	}
	return mp4Box("ftyp", "iso6") + mp4Box("moov", track(1, "vide", "avc1"), track(2, "soun", kind),
		mp4Box("mvex", mp4Box("trex", 0, 1, 1, 1, 1), mp4Box("trex", 0, 2, 1, 1152, 0)))
}

// mp4Fragment holds a sample of video, and then packets of audio that have one size.
func mp4Fragment(start time.Duration, packets string, packetSize int) string {
	const video, hasDefaultSize, hasOffset = "a picture", 0x10, 0x01
	moof := func(offset int) string {
		return mp4Box("moof",
			mp4Box("traf", mp4Box("tfhd", hasDefaultSize, 1, len(video)), mp4Box("trun", hasOffset, 1, offset)),
			mp4Box("traf", mp4Box("tfhd", hasDefaultSize, 2, packetSize), mp4Box("tfdt", 0, int(start.Seconds()*48000)),
				mp4Box("trun", hasOffset, len(packets)/packetSize, offset+len(video))))
	}
	return moof(len(moof(0))+boxHeaderSize) + mp4Box("mdat", video, packets)
}

// encrypt takes an IV that is a small number.
func encrypt(t testing.TB, plain, secret string, iv uint64) string {
	block, err := aes.NewCipher([]byte(secret))
	if err != nil {
		t.Fatal(err)
	}
	padding := aes.BlockSize - len(plain)%aes.BlockSize
	data := append([]byte(plain), bytes.Repeat([]byte{byte(padding)}, padding)...)
	cipher.NewCBCEncrypter(block, binary.BigEndian.AppendUint64(make([]byte, 8), iv)).CryptBlocks(data, data)
	return string(data)
}
