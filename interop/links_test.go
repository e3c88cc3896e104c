package interop

import (
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"
)

// markdownPages returns the paths of all pages under docs, followed by the README.
func markdownPages(t *testing.T) []string {
	t.Helper()
	var pages []string
	err := filepath.WalkDir("../docs", func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) == ".md" {
			pages = append(pages, path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return append(pages, "../README.md")
}

var (
	fencedBlock = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	codeSpan    = regexp.MustCompile("`[^`]*`")
	heading     = regexp.MustCompile(`(?m)^#+ +(.*?) *$`)
	inlineLink  = regexp.MustCompile(`\[([^\]]*)\]\([^)]*\)`)
	htmlAnchor  = regexp.MustCompile(`<a (?:id|name)="([^"]+)"`)
	// linkTarget matches what precedes the target in an inline link, a reference definition or an HTML tag.
	linkTarget = regexp.MustCompile(`(?m)(?:\]\(|^\[[^\]^]+\]: +|\b(?:src|href)=")([^\s)"]+)`)
)

// readProse returns a page without its fenced blocks.
func readProse(t *testing.T, page string) string {
	t.Helper()
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	return fencedBlock.ReplaceAllString(string(text), "")
}

// anchorsIn returns the anchors of a page, with those of its headings named as GitHub names them.
func anchorsIn(prose string) []string {
	var anchors []string
	repeats := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(prose, -1) {
		name := strings.Map(anchorRune, inlineLink.ReplaceAllString(match[1], "$1"))
		anchor := name
		if repeats[name] > 0 {
			anchor += "-" + strconv.Itoa(repeats[name])
		}
		repeats[name]++
		anchors = append(anchors, anchor)
	}
	for _, match := range htmlAnchor.FindAllStringSubmatch(prose, -1) {
		anchors = append(anchors, match[1])
	}
	return anchors
}

// anchorRune returns what a character of a heading becomes in its anchor, or -1 if it is dropped.
func anchorRune(r rune) rune {
	switch {
	case r == ' ':
		return '-'
	case r == '-', r == '_', unicode.IsLetter(r), unicode.IsDigit(r):
		return unicode.ToLower(r)
	default:
		return -1
	}
}

func TestAnchorsAreNamedAsOnGitHub(t *testing.T) {
	got := anchorsIn("# Other makers' renderers\n## `play --to`\n## [5.1](a.md) sound\n## Limits\n### Limits\n")
	want := []string{"other-makers-renderers", "play---to", "51-sound", "limits", "limits-1"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestEveryLinkInTheDocsResolves(t *testing.T) {
	checked := 0
	for _, page := range markdownPages(t) {
		prose := codeSpan.ReplaceAllString(readProse(t, page), "")
		for _, match := range linkTarget.FindAllStringSubmatch(prose, -1) {
			link, err := url.Parse(match[1])
			if err != nil {
				t.Errorf("%s: %v", page, err)
				continue
			}
			if link.Scheme != "" || link.Host != "" {
				continue
			}
			checked++
			target := page
			if link.Path != "" {
				target = filepath.Join(filepath.Dir(page), link.Path)
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s, which does not exist", page, link)
				continue
			}
			hasAnchor := link.Fragment != "" && filepath.Ext(target) == ".md"
			if hasAnchor && !slices.Contains(anchorsIn(readProse(t, target)), link.Fragment) {
				t.Errorf("%s links to %s, but that page has no such heading", page, link)
			}
		}
	}
	if checked == 0 {
		t.Error("no links were found")
	}
}
