package av

import (
	"errors"
	"math"
	"net/url"
	"testing"

	"github.com/huin/goupnp/dcps/av1"

	"github.com/driftless/driftless/internal/testutil/avtest"
)

// errorOf picks the error from a call's results.
func errorOf(results ...any) error {
	err, _ := results[len(results)-1].(error)
	return err
}

// goupnp's clients are generated from the specifications, so they check our names and types.
func TestTypedClientsCanUseEveryAction(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	origin := avtest.Files{"/a": avtest.LongWAV()}.Serve(t)
	location := avtest.Must(url.Parse(f.Remote.Location))
	transport := avtest.Must(av1.NewAVTransport1ClientsByURL(location))[0]
	rendering := avtest.Must(av1.NewRenderingControl1ClientsByURL(location))[0]
	connections := avtest.Must(av1.NewConnectionManager1ClientsByURL(location))[0]
	getAll := func() error {
		return errors.Join(
			errorOf(transport.GetMediaInfo(0)), errorOf(transport.GetTransportInfo(0)),
			errorOf(transport.GetPositionInfo(0)),
			errorOf(transport.GetDeviceCapabilities(0)), errorOf(transport.GetTransportSettings(0)),
			errorOf(transport.GetCurrentTransportActions(0)), errorOf(rendering.ListPresets(0)),
			errorOf(rendering.GetVolume(0, "Master")), errorOf(rendering.GetMute(0, "Master")),
			errorOf(connections.GetProtocolInfo()), errorOf(connections.GetCurrentConnectionIDs()),
			errorOf(connections.GetCurrentConnectionInfo(0)),
		)
	}
	err := errors.Join(
		getAll(), transport.SetAVTransportURI(0, origin+"/a", ""),
		transport.SetNextAVTransportURI(0, origin+"/a", ""),
		transport.SetPlayMode(0, "REPEAT_ALL"), transport.Play(0, "1"), transport.Seek(0, "REL_TIME", "0:00:01"),
		getAll(),
		transport.Pause(0), transport.Next(0), transport.Previous(0), transport.Stop(0),
		rendering.SelectPreset(0, "FactoryDefaults"),
		rendering.SetVolume(0, "Master", 7), rendering.SetMute(0, "Master", true),
	)
	if err != nil {
		t.Fatal(err)
	}
	if avtest.Must(rendering.GetVolume(0, "Master")) != 7 || !avtest.Must(rendering.GetMute(0, "Master")) {
		t.Error("the volume did not come back")
	}
	track, _, _, uri, at, _, count, _, err := transport.GetPositionInfo(0)
	if err != nil || track != 1 || uri != origin+"/a" || at != "0:00:00" || count != math.MaxInt32 {
		t.Errorf("the position is %v, %v, %v, %v (%v)", track, uri, at, count, err)
	}
}
