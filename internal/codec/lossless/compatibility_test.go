package lossless

import (
	"encoding/hex"
	"slices"
	"testing"
)

// goldenSignal has 32 frames of 16 bits: two channels that are alike, a silent one, and one with a click.
func goldenSignal() (samples []float32) {
	var wave, previous int32 = 9000, 8000
	for i := range int32(32) {
		wave, previous = wave*15/8-previous, wave
		for _, s := range []int32{wave, wave*7/8 + i*i%5, 0, i/30*20000 + i*i%3} {
			samples = append(samples, float32(s)/(1<<15))
		}
	}
	return samples
}

// The encoder and the decoder share their arithmetic, so a round trip would not show a change to a format.
func TestStoredPayloadsStillDecode(t *testing.T) {
	for name, text := range map[string]string{
		"first": "0020080fff7efd9afd6cfd4cfd0cfcbcfc6cfba5f5abe5a6fc147f7a000c380c000c000c22ab1e55000000001dd81a1e" +
			"00000001154a12a4000000010a1208d300000000fd97fde600000001f16af33d00000001e710ea2f00000000dfd4e3de" +
			"00000001dc9ee10f00000001ddd5e21c00000000e352e6e800000001ec65eeda00000001833c02a0010008d740020010" +
			"049c5400e001002a7b4012001000ae2401a001004aed4022001002a9a40120010009f4401c0040250f40140040140940" +
			"34004004fec054004025e6c02400401690c01c004006e9c014004026e4c04400401682c054004005d0c014004024e4c0" +
			"0c004014254028000000000138814a90120042a0",
		"second": "00fa052e109578d14b84255e104c021fc02403dc0000000044d4a566d033260d70f468d3e2629a44455b3022e91389a1" +
			"dd4b249b61599a2ac1e26e8d292d162a54f1f211a6ad4781d8251ca78edfe59a4d10eab5c5f24f1256d0836a97491db5" +
			"66221a47d1e29b3000000004e0e103000000004e0d00",
	} {
		payload, err := hex.DecodeString(text)
		if err != nil {
			t.Fatal(err)
		}
		if got := formats[name](4).decode(payload); !slices.Equal(got, goldenSignal()) {
			t.Errorf("the %s format gives %v", name, got)
		}
	}
}
