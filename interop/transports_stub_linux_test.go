//go:build e2e

package interop

import (
	"os"

	"github.com/driftless/driftless/interop/internal/testbed"
)

// stubVariable makes a copy of the test binary run as a testbed.Stub.
const stubVariable = "DRIFTLESS_TEST_PLAYOUT_STUB"

func init() {
	if os.Getenv(stubVariable) == "" {
		return
	}
	stub := new(testbed.Stub)
	playout := testbed.NewPlayoutService(stub.FollowClock, stub.Open, stub.GetInjections)
	if err := testbed.ServeDevices(testbed.NewStubDevice("stub", playout)); err != nil {
		panic(err)
	}
	select {}
}

// startStub starts a speaker named "stub", whose feed another program on the machine can receive.
func startStub(m *testbed.Machine) { m.Start("env", stubVariable+"=1", testbed.TestBinary(m.T)) }
