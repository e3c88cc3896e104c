package soap

import (
	"errors"
	"net/http"
	"strings"
	"sync"
	"testing"

	dms "github.com/anacrolix/dms/upnp"

	"github.com/driftless/driftless/internal/upnp/internal/check"
	"github.com/driftless/driftless/internal/upnp/internal/upnptest"
	"github.com/driftless/driftless/internal/upnp/uda"
)

const serviceType = "urn:driftless-test:service:Lamp:2"

func TestTheBytesOfAFault(t *testing.T) {
	got := FormatFault(dms.Errorf(714, "no <\"such\">\x00"))
	check.Equal(t, "document", got, `<?xml version="1.0" encoding="utf-8"?>`+"\n"+
		`<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" `+
		`s:encodingStyle="http://schemas.xmlsoap.org/soap/encoding/"><s:Body><s:Fault>`+
		`<faultcode>s:Client</faultcode><faultstring>UPnPError</faultstring>`+
		`<detail><UPnPError xmlns="urn:schemas-upnp-org:control-1-0"><errorCode>714</errorCode>`+
		`<errorDescription>no &lt;&quot;such&quot;&gt;</errorDescription></UPnPError></detail>`+
		"</s:Fault></s:Body></s:Envelope>\n")
}

func TestAFaultsDescriptionIsShort(t *testing.T) {
	check.Contains(t, FormatFault(dms.Errorf(716, "%s", strings.Repeat("é", 300))), ">"+strings.Repeat("é", 255)+"<")
}

func TestRepliesAreRepaired(t *testing.T) {
	call := func(status int, name string) (map[string]string, error) {
		device := upnptest.Mock(t, upnptest.RespondWith(status, upnptest.SampleBody(t, name)))
		return Call(t.Context(), device, serviceType, "GetPositionInfo", "InstanceID", "0")
	}
	results, err := call(200, "position-bare-ampersand.http")
	check.Must(t, err)
	check.Equal(t, "URI", results["TrackURI"], "http://127.0.2.30:8096/a.flac?id=7&static=true&tag=x")
	results, err = call(200, "position-latin1.http")
	check.Must(t, err)
	check.Contains(t, results["TrackMetaData"], "<dc:title>Café Lantern")
	_, err = call(500, "fault-714.http")
	fault, ok := errors.AsType[*dms.Error](err)
	if !ok {
		t.Fatalf("got %v, want a fault", err)
	}
	check.Equal(t, "fault", fault.Code, 714)
}

func TestOnlyIdempotentCallsAreRetriedWhenTheDeviceClosesTheConnection(t *testing.T) {
	for action, retried := range map[string]bool{
		"GetVolume": true, "SetAVTransportURI": true, "Play": true, "Stop": true, "Next": false,
	} {
		var answered sync.Map
		device := upnptest.Mock(t, func(w http.ResponseWriter, r *http.Request) {
			if _, again := answered.LoadOrStore(r.RemoteAddr, true); again {
				panic(http.ErrAbortHandler)
			}
			uda.Reply(w, 200, Envelope("<"+action+"Response/>"))
		})
		_, err := Call(t.Context(), device, serviceType, action)
		check.Must(t, err)
		_, err = Call(t.Context(), device, serviceType, action)
		check.Equal(t, action+" is retried", err == nil, retried)
	}
}

func TestCallsReuseAConnection(t *testing.T) {
	peers := make(chan string, 2)
	device := upnptest.Mock(t, func(w http.ResponseWriter, r *http.Request) {
		peers <- r.RemoteAddr
		uda.Reply(w, 200, Envelope("<EchoResponse/>"))
	})
	for range 2 {
		_, err := Call(t.Context(), device, serviceType, "Echo")
		check.Must(t, err)
	}
	check.Equal(t, "peer", check.Next(t, peers), check.Next(t, peers))
}
