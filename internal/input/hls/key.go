package hls

import (
	"bytes"
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
)

var errWrongKey = errors.New("a segment does not decrypt: its key is wrong, or it is damaged")

// protectedError refuses a stream that is encrypted in a way that cannot be played. It holds the way's name.
type protectedError string

func (e protectedError) Error() string {
	return fmt.Sprintf("the HLS stream is protected by %s, which cannot be played: only plain AES-128 can", string(e))
}

// drmNames gives the DRM systems by their KEYFORMAT.
var drmNames = map[string]string{
	"com.apple.streamingkeydelivery":                "FairPlay DRM",
	"com.microsoft.playready":                       "PlayReady DRM",
	"com.widevine":                                  "Widevine DRM",
	"urn:uuid:edef8ba9-79d6-4ace-a3c8-27dcd51d21ed": "Widevine DRM",
}

// key is an EXT-X-KEY tag (RFC 8216, 4.3.2.4).
type key struct {
	uri     string
	iv      []byte         // nil if the segment's sequence number is the IV
	refusal protectedError // set if the key cannot be used
}

// keyTags holds the keys in force. A segment may have one of each KEYFORMAT, and any of them decrypts it.
type keyTags struct{ plain, drm *key }

func (k *keyTags) current() *key { return cmp.Or(k.plain, k.drm) }

func (k *keyTags) add(attributes map[string]string) (err error) {
	method := strings.ToUpper(attributes["METHOD"])
	format := strings.ToLower(attributes["KEYFORMAT"])
	switch {
	case method == "NONE":
		*k = keyTags{}
	case format != "" && format != "identity":
		k.drm = &key{refusal: protectedError(cmp.Or(drmNames[format], fmt.Sprintf("the DRM system %.60q", format)))}
	case method == "SAMPLE-AES" || method == "SAMPLE-AES-CTR":
		k.plain = &key{refusal: protectedError(method)}
	case method != "AES-128":
		k.plain = &key{refusal: protectedError(fmt.Sprintf("the method %.30q", method))}
	case attributes["URI"] == "":
		return errNoURI
	default:
		k.plain = &key{uri: attributes["URI"]}
		k.plain.iv, err = parseIV(attributes["IV"])
	}
	return err
}

// parseIV reads a hexadecimal number, whose leading zeros may have been left out. It returns nil for no text.
func parseIV(text string) ([]byte, error) {
	if text == "" {
		return nil, nil
	}
	digits := strings.TrimPrefix(strings.ToLower(text), "0x")
	iv, err := hex.DecodeString(strings.Repeat("0", max(0, 2*aes.BlockSize-len(digits))) + digits)
	if err != nil || len(iv) != aes.BlockSize {
		return nil, errors.New("its IV is not a hexadecimal number of 128 bits")
	}
	return iv, nil
}

// decrypt undoes AES-128 in CBC mode with PKCS #7 padding, in place (RFC 8216, 5.2).
func (k *key) decrypt(data, secret []byte, sequence int64) ([]byte, error) {
	block, err := aes.NewCipher(secret)
	if err != nil || len(secret) != aes.BlockSize {
		return nil, fmt.Errorf("the key has %d bytes, and not the %d of AES-128", len(secret), aes.BlockSize)
	}
	if len(data) == 0 || len(data)%aes.BlockSize != 0 {
		return nil, errWrongKey
	}
	iv := k.iv
	if iv == nil {
		iv = binary.BigEndian.AppendUint64(make([]byte, 8), uint64(sequence))
	}
	cipher.NewCBCDecrypter(block, iv).CryptBlocks(data, data)
	padding := data[len(data)-1]
	plain, padded := bytes.CutSuffix(data, bytes.Repeat([]byte{padding}, int(padding)))
	if !padded || padding == 0 || padding > aes.BlockSize {
		return nil, errWrongKey
	}
	return plain, nil
}
