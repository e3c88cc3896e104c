package upnp

import (
	"context"
	"encoding/xml"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/huin/goupnp/scpd"

	"github.com/driftless/driftless/internal/upnp/gena"
)

// Args holds an action's arguments or results, or a service's state variables, by name.
type Args map[string]string

// Call is a request for an action.
type Call struct {
	Args  Args       // the arguments in the request that the SCPD declares, with their names as the SCPD spells them
	From  netip.Addr // the caller
	Local netip.Addr // the address of this host that the caller reached
}

// Action handles a call. Its results are sent in the SCPD's order, and any that it omits are sent empty.
//
// ctx ends when the call times out or the device is removed. It does not end with the connection, because some
// clients half-close theirs while they wait for the reply.
type Action func(ctx context.Context, call Call) (Args, error)

// Service is one service of one Device: its actions and its evented variables.
type Service struct {
	serviceType string
	id          string
	scpd        string                     // the service description (SCPD), as it is served
	actions     map[string]*declaredAction // by name in lower case
	state       *gena.State
}

// declaredAction is an action's handler, with what the SCPD says about the action.
type declaredAction struct {
	name    string
	handle  Action
	inputs  map[string]declaredInput // by name in lower case
	outputs []string
}

type declaredInput struct {
	name     string
	isString bool // white space around the value is part of it
}

// NewService makes a service from its description and its handlers, by action name. It panics unless actions holds
// exactly the actions that the SCPD lists.
func NewService(serviceType, serviceID string, scpdXML []byte, actions map[string]Action) *Service {
	var description scpd.SCPD
	if err := xml.Unmarshal(scpdXML, &description); err != nil {
		panic(fmt.Sprintf("upnp: the SCPD of %s: %v", serviceType, err))
	}
	description.Clean()
	s := &Service{
		serviceType: serviceType,
		id:          serviceID,
		scpd:        string(scpdXML),
		actions:     map[string]*declaredAction{},
		state:       gena.NewState(),
	}
	for _, action := range description.Actions {
		if actions[action.Name] == nil {
			panic(fmt.Sprintf("upnp: %s has no handler for %s", serviceType, action.Name))
		}
		s.actions[strings.ToLower(action.Name)] = newDeclaredAction(&description, action, actions[action.Name])
	}
	for name := range actions {
		if description.GetAction(name) == nil {
			panic(fmt.Sprintf("upnp: the SCPD of %s does not list %s", serviceType, name))
		}
	}
	return s
}

// Moderate merges changes so that each subscriber gets at most one event in an interval. A change after a quiet
// interval is sent at once. It must be called before the service's device is added to a Stack.
//
// encode, if not nil, turns the changed variables (all of them, for the first event) into the variables to send, such
// as one LastChange. It may be called from several goroutines at once.
func (s *Service) Moderate(interval time.Duration, encode func(changed Args) Args) {
	if encode == nil {
		s.state.Moderate(interval, nil)
		return
	}
	s.state.Moderate(interval, func(changed gena.Variables) gena.Variables {
		return gena.Variables(encode(Args(changed)))
	})
}

// Set updates evented variables, and has those that changed sent to the subscribers. It never waits for a subscriber:
// one that is still receiving an earlier event gets only the latest values.
func (s *Service) Set(variables Args) { s.state.Set(gena.Variables(variables)) }

// Flush has the latest value of an evented variable sent at once, in spite of Moderate, and waits briefly for the
// subscribers to acknowledge it. See [gena.State.Flush].
func (s *Service) Flush(variable string) { s.state.Flush(variable) }

// pathSegment returns the part of the service's URLs that identifies it within its device: the end of its ID.
func (s *Service) pathSegment() string { return s.id[strings.LastIndexByte(s.id, ':')+1:] }

func newDeclaredAction(description *scpd.SCPD, action scpd.Action, handle Action) *declaredAction {
	declared := &declaredAction{name: action.Name, handle: handle, inputs: map[string]declaredInput{}}
	for _, argument := range action.Arguments {
		if argument.IsOutput() {
			declared.outputs = append(declared.outputs, argument.Name)
			continue
		}
		variable := description.GetStateVariable(argument.RelatedStateVariable)
		isString := variable == nil || variable.DataType.Name == "string"
		declared.inputs[strings.ToLower(argument.Name)] = declaredInput{name: argument.Name, isString: isString}
	}
	return declared
}

// declaredArgs returns those of the given arguments that the SCPD declares, under the SCPD's names. Names match in
// any case, but the exact spelling wins. Among other spellings the last in sorted order does, so that the outcome
// does not depend on the order of a map.
func (a *declaredAction) declaredArgs(given Args) Args {
	args := Args{}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		input, isDeclared := a.inputs[strings.ToLower(name)]
		_, hasExactSpelling := given[input.name]
		if !isDeclared || hasExactSpelling && name != input.name {
			continue
		}
		value := given[name]
		if !input.isString {
			value = strings.TrimSpace(value)
		}
		args[input.name] = value
	}
	return args
}
