package fetch

import (
	"bufio"
	"errors"
	"io"
	"net"
	"regexp"
	"strings"

	"golang.org/x/net/http/httpguts"
)

var errHeaderTooLong = errors.New("the server's header is too long")

// lenientConn repairs the header of the one response that it carries. Browsers and ffmpeg accept much that net/http
// does not, and small radio servers send it.
type lenientConn struct {
	net.Conn
	reader io.Reader
}

func (c *lenientConn) Read(p []byte) (int, error) {
	if c.reader == nil {
		buffered := bufio.NewReader(c.Conn)
		header, err := repairHeader(buffered)
		if err != nil {
			return 0, err
		}
		c.reader = io.MultiReader(strings.NewReader(header), buffered)
	}
	return c.reader.Read(p)
}

var (
	// statusLine also matches SHOUTcast's "ICY 200 OK". Its parts are the protocol and the status code.
	statusLine = regexp.MustCompile(`(?i)^(ICY|HTTP[/\d.]*)\s+(\d{3})`)
	digits     = regexp.MustCompile(`^\d{1,18}$`)
)

// repairHeader reads a response's header, and returns it in a valid form. It skips interim (1xx) responses.
func repairHeader(response *bufio.Reader) (string, error) {
	lines := lineReader{reader: response, left: maxHeaderSize}
	for {
		first, err := lines.next()
		if err != nil {
			return "", err
		}
		if first == "" {
			continue
		}
		status := statusLine.FindStringSubmatch(first)
		if status == nil {
			return "", errors.New("the server's answer is not HTTP")
		}
		fields, err := repairFields(&lines)
		if err != nil {
			return "", err
		}
		protocol, code := strings.ToUpper(status[1]), status[2]
		switch {
		case code[0] == '1':
		case protocol == "ICY": // the added field marks a station that sends no other ICY field
			return "HTTP/1.1 " + code + " \r\nIcy-Status: 1\r\n" + fields + "\r\n", nil
		default:
			return "HTTP/1.1 " + code + " \r\n" + fields + "\r\n", nil
		}
	}
}

// repairFields reads the fields of a header. It drops those that are invalid, and all but the first of those that say
// where the body ends.
func repairFields(lines *lineReader) (string, error) {
	var fields strings.Builder
	var hasLength, chunked bool
	for {
		line, err := lines.next()
		if line == "" || err != nil {
			return fields.String(), err
		}
		name, value, keep := strings.Cut(line, ":")
		name = strings.TrimSpace(name)
		value = strings.TrimSpace(value)
		switch strings.ToLower(name) {
		case "content-length":
			value, _, _ = strings.Cut(value, ",")
			keep = !hasLength && digits.MatchString(value)
			hasLength = hasLength || keep
		case "transfer-encoding":
			keep = !chunked && strings.HasSuffix(strings.ToLower(value), "chunked")
			chunked = chunked || keep
			value = "chunked"
		case "trailer":
			keep = false
		}
		if keep && httpguts.ValidHeaderFieldName(name) {
			fields.WriteString(name + ": " + value + "\r\n")
		}
	}
}

// lineReader reads the lines of a header, up to a total size.
type lineReader struct {
	reader *bufio.Reader
	left   int
}

// next returns a line without its end, and with a space for each control character.
func (r *lineReader) next() (string, error) {
	var line []byte
	for ; r.left > 0; r.left-- {
		c, err := r.reader.ReadByte()
		switch {
		case err != nil:
			return "", err
		case c == '\n':
			r.left--
			return strings.TrimSpace(string(line)), nil
		case c < ' ' || c == 0x7F:
			c = ' '
		}
		line = append(line, c)
	}
	return "", errHeaderTooLong
}
