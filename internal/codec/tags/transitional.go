package tags

import "github.com/driftless/driftless/internal/text/charset"

// DecodeText is charset.DecodeTag.
func DecodeText(data []byte) string { return charset.DecodeTag(data) }
