// Package criteria compiles the search criteria of ContentDirectory:1 (2.5.5) into a test of objects.
package criteria

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// These bound the stack, and the work done for each object.
const (
	maxDepth     = 32
	maxRelations = 64
)

// Property gives an object's value as natural.Fold leaves it. It is empty if the object has none.
type Property[T any] func(T) string

// Compile reads criteria. lookUp gives nil for a property that no object has. Case and accents
// count in no value, and case in no keyword.
func Compile[T any](text string, lookUp func(name string) Property[T]) (func(T) bool, error) {
	if text = strings.TrimSpace(text); text == "*" || text == "" {
		return func(T) bool { return true }, nil
	}
	tokens, err := split(text)
	if err != nil {
		return nil, err
	}
	p := parser[T]{tokens: tokens, lookUp: lookUp}
	test, err := p.alternatives(0)
	if err == nil && len(p.tokens) > 0 {
		return nil, p.expected(`"and" or "or"`)
	}
	return test, err
}

type parser[T any] struct {
	tokens    []token
	lookUp    func(string) Property[T]
	relations int
}

// alternatives are joined by "or", which binds less tightly than "and".
func (p *parser[T]) alternatives(depth int) (func(T) bool, error) {
	return p.joined("or", true, func() (func(T) bool, error) {
		return p.joined("and", false, func() (func(T) bool, error) { return p.term(depth) })
	})
}

// joined reads operands with a keyword between them. One that gives decisive settles the whole.
func (p *parser[T]) joined(keyword string, decisive bool, operand func() (func(T) bool, error)) (func(T) bool, error) {
	var tests []func(T) bool
	for more := true; more; more = p.accept(keyword) {
		test, err := operand()
		if err != nil {
			return nil, err
		}
		tests = append(tests, test)
	}
	if len(tests) == 1 {
		return tests[0], nil
	}
	return func(object T) bool {
		return slices.ContainsFunc(tests, func(test func(T) bool) bool { return test(object) == decisive }) == decisive
	}, nil
}

func (p *parser[T]) term(depth int) (func(T) bool, error) {
	if !p.accept("(") {
		return p.relation()
	}
	if depth == maxDepth {
		return nil, fmt.Errorf("more than %d brackets are open", maxDepth)
	}
	test, err := p.alternatives(depth + 1)
	if err == nil && !p.accept(")") {
		return nil, p.expected(`")"`)
	}
	return test, err
}

func (p *parser[T]) relation() (func(T) bool, error) {
	if p.relations++; p.relations > maxRelations {
		return nil, fmt.Errorf("there are more than %d comparisons", maxRelations)
	}
	name, found := p.take(word)
	if !found {
		return nil, p.expected("a property")
	}
	holds, err := p.condition()
	if err != nil {
		return nil, err
	}
	property := p.lookUp(name)
	if property == nil {
		property = func(T) string { return "" }
	}
	return func(object T) bool { return holds(property(object)) }, nil
}

func (p *parser[T]) condition() (func(value string) bool, error) {
	if p.accept("exists") {
		wanted := p.accept("true")
		if !wanted && !p.accept("false") {
			return nil, p.expected("true or false")
		}
		return func(value string) bool { return (value != "") == wanted }, nil
	}
	for name, operator := range operators {
		if p.accept(name) {
			operand, found := p.take(quoted)
			if !found {
				return nil, p.expected("a value in quotes")
			}
			return operator.against(operand), nil
		}
	}
	return nil, p.expected("an operator")
}

func (p *parser[T]) take(kind tokenKind) (text string, found bool) {
	if found = len(p.tokens) > 0 && p.tokens[0].kind == kind; found {
		text, p.tokens = p.tokens[0].text, p.tokens[1:]
	}
	return text, found
}

func (p *parser[T]) accept(keyword string) bool {
	found := len(p.tokens) > 0 && p.tokens[0].kind != quoted && strings.EqualFold(p.tokens[0].text, keyword)
	if found {
		p.tokens = p.tokens[1:]
	}
	return found
}

func (p *parser[T]) expected(what string) error {
	if len(p.tokens) == 0 {
		return errors.New("expected " + what + " at the end")
	}
	return fmt.Errorf("expected %s before %.40q", what, p.tokens[0].text)
}
