package scpd

import (
	"maps"
	"testing"
)

func TestLastChangeNamesTheMasterChannel(t *testing.T) {
	const want = `<Event xmlns="urn:schemas-upnp-org:metadata-1-0/RCS/"><InstanceID val="0">` +
		`<Mute channel="Master" val="0"/><PresetNameList val="A"/><Volume channel="Master" val="7"/></InstanceID></Event>`
	got := RenderingControl.LastChange(map[string]string{"Volume": "7", "Mute": "0", "PresetNameList": "A"})
	if got != want {
		t.Error(got)
	}
}

func TestLastChangeRoundTrip(t *testing.T) {
	want := map[string]string{"NextAVTransportURI": "", "CurrentTrackMetaData": Item{Title: `"R&B" <3`}.DIDL() + "\r\n"}
	if got := ParseLastChange(AVTransport.LastChange(want)); !maps.Equal(got, want) {
		t.Error(got)
	}
}

func TestBadMetadataDoesNotHideTheState(t *testing.T) {
	got := ParseLastChange(textsOf(t, "19-notify-bad-metadata.http", "LastChange")[0])
	if got["TransportState"] != "PLAYING" || ParseItem(got["CurrentTrackMetaData"], "").Title != "Salt & Slate" {
		t.Error(got)
	}
}

func TestOnlyTheMasterChannelOfInstanceZeroCounts(t *testing.T) {
	const twoInstances = `<Event><InstanceID val="1"><Mute val="1"/></InstanceID>` +
		`<InstanceID val="0"><Volume val="5"/></InstanceID></Event>`
	for event, want := range map[string]map[string]string{
		textsOf(t, "20-notify-channels.http", "LastChange")[0]: {"Volume": "23", "Mute": "0"},
		twoInstances: {"Volume": "5"},
		"":           {},
	} {
		if got := ParseLastChange(event); !maps.Equal(got, want) {
			t.Errorf("%s gives %v", event, got)
		}
	}
}
