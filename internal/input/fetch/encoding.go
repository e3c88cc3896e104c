package fetch

import (
	"bufio"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"io"
	"strings"
)

// contentCoding returns "gzip" or "deflate" for a Content-Encoding that must be undone. Like a browser, it ignores
// one that names no coding, such as "UTF-8" or "none".
func contentCoding(field string) (string, error) {
	switch coding := strings.TrimPrefix(strings.ToLower(field), "x-"); coding {
	case "gzip", "deflate":
		return coding, nil
	case "br", "zstd", "compress":
		return "", fmt.Errorf("the server compressed its answer with %s, unasked", coding)
	}
	return "", nil
}

// decompressor undoes a content coding. It starts at the first Read, so that the wait for the body has a time limit.
type decompressor struct {
	coding     string
	compressed io.Reader
	plain      io.Reader
}

func (d *decompressor) Read(p []byte) (int, error) {
	if d.plain == nil {
		plain, err := decompress(d.coding, bufio.NewReader(d.compressed))
		if err != nil {
			return 0, err
		}
		d.plain = plain
	}
	return d.plain.Read(p)
}

// decompress goes by the first bytes, as servers send "deflate" with and without its zlib wrapper, and some say
// "gzip" of a body that is not compressed.
func decompress(coding string, body *bufio.Reader) (io.Reader, error) {
	magic, err := body.Peek(2)
	switch {
	case err != nil:
		return nil, err
	case string(magic) == "\x1f\x8b":
		return gzip.NewReader(body)
	case coding == "gzip":
		return body, nil
	case magic[0]&0x0F == 8 && (int(magic[0])<<8|int(magic[1]))%31 == 0: // RFC 1950, 2.2
		return zlib.NewReader(body)
	}
	return flate.NewReader(body), nil
}
