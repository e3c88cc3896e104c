package dynlib

import (
	"strings"
	"testing"
	"unsafe"
)

// libc is always there: the test binary is linked against it.
const libc = "libc.so.6"

func TestFunctionsAreCalledByVariableAndByAddress(t *testing.T) {
	var labs func(n int) int
	var strlen uintptr
	if err := Load(libc, Functions{"labs": &labs, "strlen": &strlen}); err != nil {
		t.Fatal(err)
	}
	if got := labs(-7); got != 7 {
		t.Errorf("labs(-7) = %d", got)
	}
	text := []byte("four\x00")
	if got := Call(strlen, uintptr(unsafe.Pointer(&text[0]))); got != 4 {
		t.Errorf("strlen(%q) = %d", text, got)
	}
}

func TestWhatIsMissingIsNamed(t *testing.T) {
	var function func()
	for missing, err := range map[string]error{
		"libabsent.so.1":  Load("libabsent.so.1", nil),
		"absent_function": Load(libc, Functions{"absent_function": &function}),
	} {
		if err == nil || !strings.Contains(err.Error(), missing) {
			t.Errorf("without %s, the error is %v", missing, err)
		}
	}
}
