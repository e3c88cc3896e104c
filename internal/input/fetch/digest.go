package fetch

import (
	"crypto/md5" //nolint:gosec // the server chooses it
	"crypto/sha256"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

var authParameter = regexp.MustCompile(`(\w+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*))`)

// digestAuthorization answers the first Digest challenge that it can (RFC 7616, 3.4), for a GET of target with its
// credentials. It returns "" if there is none.
func digestAuthorization(challenges []string, target *url.URL, clientNonce string) string {
	for _, challenge := range challenges {
		scheme, rest, _ := strings.Cut(challenge, " ")
		given := map[string]string{}
		for _, match := range authParameter.FindAllStringSubmatch(rest, -1) {
			given[strings.ToLower(match[1])] = match[2] + match[3]
		}
		algorithm, perSession := strings.CutSuffix(strings.ToUpper(given["algorithm"]), "-SESS")
		if !strings.EqualFold(scheme, "Digest") || !slices.Contains([]string{"", "MD5", "SHA-256"}, algorithm) {
			continue
		}
		hash := func(parts ...string) string { return digestOf(algorithm, strings.Join(parts, ":")) }

		user := target.User.Username()
		password, _ := target.User.Password()
		secret := hash(user, given["realm"], password)
		if perSession {
			secret = hash(secret, given["nonce"], clientNonce)
		}
		request := hash("GET", target.RequestURI())
		answer := fmt.Sprintf(`Digest username=%q, realm="%s", nonce="%s", uri=%q`,
			user, given["realm"], given["nonce"], target.RequestURI())
		if given["algorithm"] != "" {
			answer += ", algorithm=" + given["algorithm"]
		}
		if opaque, found := given["opaque"]; found {
			answer += `, opaque="` + opaque + `"`
		}
		if given["qop"] == "" { // RFC 2069
			return answer + fmt.Sprintf(", response=%q", hash(secret, given["nonce"], request))
		}
		const count = "00000001" // each nonce is used once
		return answer + fmt.Sprintf(", qop=auth, nc=%s, cnonce=%q, response=%q",
			count, clientNonce, hash(secret, given["nonce"], count, clientNonce, "auth", request))
	}
	return ""
}

func digestOf(algorithm, text string) string {
	if algorithm == "SHA-256" {
		return fmt.Sprintf("%x", sha256.Sum256([]byte(text)))
	}
	return fmt.Sprintf("%x", md5.Sum([]byte(text))) //nolint:gosec // as above
}
