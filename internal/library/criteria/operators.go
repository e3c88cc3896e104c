package criteria

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/text/natural"
)

// operator returns the predicate that tests a value against an operand.
type operator func(operand string) func(value string) bool

var operators = map[string]operator{
	"=":  comparing(func(order int) bool { return order == 0 }),
	"<":  comparing(func(order int) bool { return order < 0 }),
	"<=": comparing(func(order int) bool { return order <= 0 }),
	">":  comparing(func(order int) bool { return order > 0 }),
	">=": comparing(func(order int) bool { return order >= 0 }),

	"contains":   matching(strings.Contains),
	"startsWith": matching(strings.HasPrefix), // from later versions of ContentDirectory
	"derivedfrom": matching(func(class, base string) bool {
		rest, found := strings.CutPrefix(class, base)
		return found && (rest == "" || rest[0] == '.')
	}),
}

// negations gives the opposite of each negative operator. An object with several values passes only if the opposite
// holds for none: a duet by Ann and Bob is not found by artist != "Ann".
var negations = map[string]string{"!=": "=", "doesNotContain": "contains"}

func exists(value string) bool { return value != "" }

// bind returns the predicate for an operand. It is false for an object that lacks the property,
// whatever the operator.
func (o operator) bind(operand string) func(string) bool {
	holds := o(natural.Fold(operand))
	return func(value string) bool { return exists(value) && holds(value) }
}

func matching(holds func(value, operand string) bool) operator {
	return func(operand string) func(string) bool {
		return func(value string) bool { return holds(value, operand) }
	}
}

// comparing makes a relational operator. It compares numbers if both sides are integers, and otherwise text.
func comparing(holds func(order int) bool) operator {
	return func(operand string) func(string) bool {
		number, err := strconv.ParseInt(operand, 10, 64)
		isNumber := err == nil
		return func(value string) bool {
			if isNumber {
				if n, err := strconv.ParseInt(value, 10, 64); err == nil {
					return holds(cmp.Compare(n, number))
				}
			}
			return holds(strings.Compare(value, operand))
		}
	}
}
