package upnp

import (
	"context"
	"encoding/xml"
	"fmt"
	"net/http"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/huin/goupnp/scpd"

	"github.com/driftless/driftless/internal/daemon/wake"
)

// Call is a request for an action.
type Call struct {
	Args  Args       // those that the SCPD declares and the request holds, as the SCPD spells them
	From  netip.Addr // the requester
	Local netip.Addr // our address that it reached
}

// Action handles a call. Results are sent in the SCPD's order, and any that it omits are empty.
// ctx ends with the call or the device, not with the connection: some clients half-close theirs.
type Action func(ctx context.Context, call Call) (Args, error)

// Service is one service of one device: its actions and its evented state.
type Service struct {
	serviceType, id string
	scpd            string
	actions         map[string]*declaredAction // by name in lower case

	interval time.Duration
	encode   func(Args) Args

	mu      sync.Mutex
	state   Args
	pending map[*subscriber]Args // changes not yet sent, for each subscriber that has had the state
}

type declaredAction struct {
	name    string
	handle  Action
	inputs  map[string]input // by name in lower case
	outputs []string
}

type input struct {
	name     string
	isString bool
}

// NewService panics unless actions holds exactly the actions that the SCPD lists.
func NewService(serviceType, serviceID string, scpdXML []byte, actions map[string]Action) *Service {
	var description scpd.SCPD
	if err := xml.Unmarshal(scpdXML, &description); err != nil {
		panic(fmt.Sprintf("upnp: the SCPD of %s: %v", serviceType, err))
	}
	description.Clean()
	s := &Service{
		serviceType: serviceType, id: serviceID, scpd: string(scpdXML),
		actions: map[string]*declaredAction{}, state: Args{}, pending: map[*subscriber]Args{},
	}
	for _, action := range description.Actions {
		if actions[action.Name] == nil {
			panic(fmt.Sprintf("upnp: %s has no handler for %s", serviceType, action.Name))
		}
		s.actions[strings.ToLower(action.Name)] = declare(&description, action, actions[action.Name])
	}
	for name := range actions {
		if description.GetAction(name) == nil {
			panic(fmt.Sprintf("upnp: the SCPD of %s does not list %s", serviceType, name))
		}
	}
	return s
}

func declare(description *scpd.SCPD, action scpd.Action, handle Action) *declaredAction {
	declared := &declaredAction{name: action.Name, handle: handle, inputs: map[string]input{}}
	for _, argument := range action.Arguments {
		if argument.IsOutput() {
			declared.outputs = append(declared.outputs, argument.Name)
			continue
		}
		variable := description.GetStateVariable(argument.RelatedStateVariable)
		declared.inputs[strings.ToLower(argument.Name)] = input{argument.Name, variable == nil || variable.DataType.Name == "string"}
	}
	return declared
}

// Moderate merges changes so that each subscriber gets at most one event an interval; a change after
// a quiet interval goes at once. encode, if not nil, turns the changed variables (all of them, for
// the first event) into the properties to send. It runs concurrently. Call Moderate before Add.
func (s *Service) Moderate(interval time.Duration, encode func(changed Args) Args) {
	s.interval, s.encode = interval, encode
}

// Set updates evented variables, and sends those that changed. It never waits for a subscriber:
// one that is still taking an earlier event gets only the latest values.
func (s *Service) Set(vars Args) {
	s.mu.Lock()
	defer s.mu.Unlock()
	changed := false
	for name, value := range vars {
		if old, known := s.state[name]; known && old == value {
			continue
		}
		s.state[name], changed = value, true
		for _, pending := range s.pending {
			pending[name] = value
		}
	}
	if changed {
		for sub := range s.pending {
			wake.Up(sub.changed)
		}
	}
}

// takeChanges returns what sub has yet to be sent, which at first is everything.
func (s *Service) takeChanges(sub *subscriber) Args {
	s.mu.Lock()
	defer s.mu.Unlock()
	changes, known := s.pending[sub]
	if !known {
		changes = s.state.clone()
	}
	s.pending[sub] = Args{}
	return changes
}

// restoreChanges takes back changes that did not arrive.
func (s *Service) restoreChanges(sub *subscriber, changes Args) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for name := range changes {
		s.pending[sub][name] = s.state[name]
	}
}

func (s *Service) forget(sub *subscriber) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.pending, sub)
}

func (s *Service) segment() string { return s.id[strings.LastIndexByte(s.id, ':')+1:] }

func serveSCPD(w http.ResponseWriter, r *http.Request, _ *hostedDevice, service *Service) {
	replyDescription(w, r, service.scpd)
}
