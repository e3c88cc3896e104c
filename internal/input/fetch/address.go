package fetch

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"regexp"
	"strings"
)

// Check returns an error for a URL that Open would certainly refuse. It does no I/O, so a host name passes
// even if it resolves to an address outside the scope.
func Check(rawURL string, scope Scope) error {
	target, err := Parse(rawURL)
	if err == nil {
		err = checkURL(target)
	}
	if err != nil {
		return err
	}
	host := strings.TrimSuffix(strings.ToLower(target.Hostname()), ".")
	if host == "localhost" {
		host = "127.0.0.1"
	}
	if addr, err := netip.ParseAddr(host); err == nil {
		return scope.check(netip.AddrPortFrom(addr, 0))
	}
	return nil
}

func checkURL(target *url.URL) error {
	if target.Scheme != "http" && target.Scheme != "https" {
		return errors.New("only http and https URLs can be played")
	}
	if target.Hostname() == "" {
		return errors.New("the URL names no host")
	}
	return nil
}

var (
	// urlParts matches the scheme, the user, the host, the path and the query (after RFC 3986, appendix B).
	urlParts = regexp.MustCompile(`^(?s)(?:((?:[A-Za-z][A-Za-z0-9+.-]*:)?//)([^/?#]*@)?([^/?#]*))?([^?#]*)([^#]*)`)
	escaped  = regexp.MustCompile(`^%[0-9A-Fa-f]{2}`)
)

// Parse reads a URL, or a relative reference, as apps and people write them. It escapes only the bytes that
// cannot be sent raw, since a server may have signed the exact text. It drops any fragment.
func Parse(rawURL string) (*url.URL, error) {
	const unsafe = ` "<>`
	const unsafeInPath = unsafe + "\\^`{|}"
	part := urlParts.FindStringSubmatch(strings.TrimSpace(rawURL))
	parsed, err := url.Parse(part[1] + escape(part[2], unsafeInPath+"[]") + part[3] +
		escape(part[4], unsafeInPath) + escape(part[5], unsafe))
	if err != nil {
		return nil, fmt.Errorf("not a valid URL: %w", withoutURL(err))
	}
	return parsed, nil
}

// Resolve returns the http or https URL that a reference from base leads to. The credentials of base are
// passed on only to the same server, and never from https to http.
func Resolve(base *url.URL, reference string) (*url.URL, error) {
	target, err := Parse(reference)
	if err != nil {
		return nil, err
	}
	if !target.IsAbs() {
		target = base.ResolveReference(target)
	}
	sameServer := target.Host == base.Host && (target.Scheme == base.Scheme || target.Scheme == "https")
	if target.User == nil && sameServer {
		target.User = base.User
	}
	return target, checkURL(target)
}

// escape percent-encodes the bytes in unsafe, those that are not printable ASCII, and any stray "%".
func escape(text, unsafe string) string {
	var out strings.Builder
	for i, c := range []byte(text) {
		if c < ' ' || c > '~' || strings.IndexByte(unsafe, c) >= 0 || (c == '%' && !escaped.MatchString(text[i:])) {
			fmt.Fprintf(&out, "%%%02X", c)
		} else {
			out.WriteByte(c)
		}
	}
	return out.String()
}

// withoutURL strips the URL from an error, as URLs are long and may hold secrets.
func withoutURL(err error) error {
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		return wrapper.Err
	}
	return err
}
