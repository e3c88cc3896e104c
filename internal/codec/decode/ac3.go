package decode

// AC3PacketSize returns the size in bytes of the AC-3 or E-AC-3 packet that h starts with, or zero if it starts with
// none. h must hold at least six bytes (ATSC A/52, 5.4.1 and E.2.3.1).
func AC3PacketSize(h []byte) int {
	version := h[5] >> 3
	if h[0] != 0x0b || h[1] != 0x77 || version > 16 {
		return 0
	}
	if version > 10 {
		return 2 * (1 + (int(h[2]&7)<<8 | int(h[3])))
	}
	kilobits := [...]int{32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640}
	rate := h[4] >> 6
	code := int(h[4] & 0x3f)
	if rate == 3 || code/2 >= len(kilobits) {
		return 0
	}
	words := 1536 / 16 * 1000 * kilobits[code/2] / [...]int{48000, 44100, 32000}[rate]
	if rate == 1 {
		words += code & 1
	}
	return 2 * words
}
