// Package criteria compiles the search criteria of ContentDirectory:1 (2.5.5) into a predicate.
package criteria

import (
	"errors"
	"fmt"
	"strings"
)

// These limits bound the parser's stack, and the work done for each object.
const (
	maxDepth     = 32
	maxRelations = 64
)

// Property reports whether any of an object's values passes a test. It gives the values folded by natural.Fold.
// An empty one, which passes no test, may stand for none.
type Property[T any] func(object T, passes func(value string) bool) bool

// Single makes a Property that has at most one value.
func Single[T any](value func(T) string) Property[T] {
	return func(object T, passes func(string) bool) bool { return passes(value(object)) }
}

// Compile parses search criteria. lookUp finds a property by its name, and returns nil for one that no
// object has. Values are compared without case and accents, and keywords without case.
func Compile[T any](text string, lookUp func(name string) Property[T]) (func(T) bool, error) {
	text = strings.TrimSpace(text)
	if text == "*" || text == "" {
		return func(T) bool { return true }, nil
	}
	tokens, err := tokenise(text)
	if err != nil {
		return nil, err
	}
	p := parser[T]{tokens: tokens, lookUp: lookUp}
	test, err := p.expression(0)
	if err == nil && len(p.tokens) > 0 {
		return nil, p.expected(`"and" or "or"`)
	}
	return test, err
}

// parser is a recursive-descent parser. Each of its rules returns the predicate for what it has consumed.
type parser[T any] struct {
	tokens    []token
	lookUp    func(string) Property[T]
	relations int
}

// expression parses terms joined by "and" and "or", where "and" binds more tightly.
func (p *parser[T]) expression(depth int) (func(T) bool, error) {
	return p.joined("or", true, func() (func(T) bool, error) {
		return p.joined("and", false, func() (func(T) bool, error) { return p.term(depth) })
	})
}

// joined parses operands with a keyword between them. Evaluation stops at the first operand whose result
// is decisive: true for "or", and false for "and".
func (p *parser[T]) joined(keyword string, decisive bool, operand func() (func(T) bool, error)) (func(T) bool, error) {
	var tests []func(T) bool
	for len(tests) == 0 || p.accept(keyword) {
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
		for _, test := range tests {
			if test(object) == decisive {
				return decisive
			}
		}
		return !decisive
	}, nil
}

// term parses a relation, or an expression in brackets.
func (p *parser[T]) term(depth int) (func(T) bool, error) {
	if !p.accept("(") {
		return p.relation()
	}
	if depth == maxDepth {
		return nil, fmt.Errorf("more than %d brackets are open", maxDepth)
	}
	test, err := p.expression(depth + 1)
	if err == nil && !p.accept(")") {
		return nil, p.expected(`")"`)
	}
	return test, err
}

// relation parses a property's name and a condition.
func (p *parser[T]) relation() (func(T) bool, error) {
	p.relations++
	if p.relations > maxRelations {
		return nil, fmt.Errorf("there are more than %d comparisons", maxRelations)
	}
	name, found := p.next(word)
	if !found {
		return nil, p.expected("a property")
	}
	property := p.lookUp(name)
	if property == nil {
		property = Single(func(T) string { return "" })
	}
	return p.condition(property)
}

// condition parses "exists" with true or false, or an operator with a quoted value.
func (p *parser[T]) condition(property Property[T]) (func(T) bool, error) {
	if p.accept("exists") {
		wanted := p.accept("true")
		if !wanted && !p.accept("false") {
			return nil, p.expected("true or false")
		}
		return func(object T) bool { return property(object, exists) == wanted }, nil
	}
	for name, operator := range operators {
		if p.accept(name) {
			return p.comparison(property, operator)
		}
	}
	for name, opposite := range negations {
		if p.accept(name) {
			matches, err := p.comparison(property, operators[opposite])
			return func(object T) bool { return property(object, exists) && !matches(object) }, err
		}
	}
	return nil, p.expected("an operator")
}

// comparison parses the quoted value that follows an operator.
func (p *parser[T]) comparison(property Property[T], operator operator) (func(T) bool, error) {
	operand, found := p.next(quoted)
	if !found {
		return nil, p.expected("a value in quotes")
	}
	passes := operator.bind(operand)
	return func(object T) bool { return property(object, passes) }, nil
}

// next consumes the next token if it is of the given kind.
func (p *parser[T]) next(kind tokenKind) (text string, found bool) {
	if len(p.tokens) == 0 || p.tokens[0].kind != kind {
		return "", false
	}
	text = p.tokens[0].text
	p.tokens = p.tokens[1:]
	return text, true
}

// accept consumes the next token if it is the given keyword or symbol.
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
