package contentdirectory

import (
	"strings"
	"testing"
	"time"
)

func TestAnEventNamesTheContainersOfEveryChangeThatItMerges(t *testing.T) {
	var updates containerUpdates
	for _, c := range []struct {
		second             int64
		ids, version, want string
	}{{0, "0 a", "1", "0,1,a,1"}, {1, "0 b", "2", "a,1,0,2,b,2"}, {60, "0 c", "3", "0,3,c,3"}} {
		if got := updates.add(strings.Fields(c.ids), c.version, time.Unix(c.second, 0)); got != c.want {
			t.Errorf("version %s gives %q, want %q", c.version, got, c.want)
		}
	}
}
