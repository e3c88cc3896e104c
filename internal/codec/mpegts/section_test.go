package mpegts

import (
	"bytes"
	"slices"
	"testing"
)

func TestSectionsAcrossPackets(t *testing.T) {
	long := NewSection(SDTTable, 1, 0, bytes.Repeat([]byte{7}, 400))
	short := NewPAT(1, 3, Entry{5, 0x20})
	// The short one begins in the packet where the long one ends.
	packets := long.Packets(SDTPID)
	tail := long[2*bodySize-1:]
	packets[2*packetSize+1] |= unitStart
	copy(packets[2*packetSize+headerSize:], slices.Concat([]byte{byte(len(tail))}, tail, short))

	valid := func(packets []byte) (sections []Section) {
		var reader SectionReader
		for p := range slices.Chunk(packets, packetSize) {
			reader.Push(p, func(s Section) {
				if s.Valid() {
					sections = append(sections, slices.Clone(s))
				}
			})
		}
		return sections
	}
	got := valid(packets)
	if len(got) != 2 || !bytes.Equal(got[0], long) || !slices.Equal(ReadPAT(got[1]), []Entry{{5, 0x20}}) {
		t.Errorf("got %x", got)
	}
	lost := slices.Concat(packets[:packetSize], packets[2*packetSize:])
	packets[200]++
	for _, spoilt := range [][]byte{packets, lost} {
		if got := valid(spoilt); len(got) != 1 || got[0].Version() != 3 {
			t.Errorf("got %x", got)
		}
	}
}

func TestNames(t *testing.T) {
	for data, want := range map[string]string{
		"\x86Das\x87 Erste": "Das Erste", "T\xc2el\xc2e \xc8Osterreich \xfb\xa4\xff": "Télé Österreich ß€\u00ad",
		"\xcfCT \xe8\xc2od\xc2z": "ČT Łódź",
		"\x01\xbc\xd8\xe0":       "Мир", "\x05T\xfcrk\xe7e \xf0": "Türkçe ğ", "\x10\x00\x02\xa3\xf3d\xbc": "Łódź",
		"\x11\x04\x1c\xe0\x86\x00!": "М!", "\x15Télé": "Télé", "\x1f\x01packed": "", "": "",
	} {
		if got := decodeText([]byte(data)); got != want {
			t.Errorf("%q gave %q", data, got)
		}
	}
	if len(latin) != 0x100-0xa0 {
		t.Errorf("the default table has %d letters", len(latin))
	}
}

func TestDescriptors(t *testing.T) {
	for described, want := range map[string]Stream{
		"\x0a\x04DEU\x00\x6a\x02\x80\x42": {Codec: AC3, Language: "deu"},
		"\x7a\x02\x80\x92":                {Codec: EAC3, Description: true},
		"\x7a\x01\x00\x7f\x02\x06\x84":    {Codec: EAC3, Description: true},
		"\x05\x04Opus":                    {Codec: Opus},
		"\x59\x00\x0a\x09cut":             {},
	} {
		if got := readStream(0x06, 0, []byte(described)); got != want {
			t.Errorf("%q gave %+v", described, got)
		}
	}
}
