package capture

import (
	"bufio"
	"strings"
	"testing"
)

func TestFilesInAPipeAreNotTakenForSamples(t *testing.T) {
	for _, head := range []string{"FLV\x01", "#!AMR\n", "RIFF\x10\x00\x00\x00AVI ", "fLaC"} {
		p, err := nextPart(bufio.NewReader(strings.NewReader(head + strings.Repeat("\x00", 16))))
		if err != nil || p.content != otherFile {
			t.Errorf("%q gives %+v, %v", head, p, err)
		}
	}
}
