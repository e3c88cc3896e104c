package uda

import (
	"crypto/rand"
	"crypto/sha256"

	dms "github.com/anacrolix/dms/upnp"
)

// RandomUUID returns a random UUID (RFC 9562, 5.4) with the prefix "uuid:", the form of a UDN or a subscription ID.
func RandomUUID() string {
	var id [16]byte
	rand.Read(id[:]) // never fails
	return formatUUID(id, 4)
}

// HashUUID returns the UUID (RFC 9562, 5.8) that is made from the SHA-256 hash of text, with the prefix "uuid:".
func HashUUID(text string) string {
	hash := sha256.Sum256([]byte(text))
	return formatUUID([16]byte(hash[:16]), 8)
}

// formatUUID sets the version and the variant bits (RFC 9562, 4.1 and 4.2).
func formatUUID(id [16]byte, version byte) string {
	id[6] = id[6]&0x0F | version<<4
	id[8] = id[8]&0x3F | 0x80
	return dms.FormatUUID(id[:])
}
