package dequetest

import "fmt"

// A Kind is a method of a queue or deque.
type Kind uint8

// Three vocabularies for one sequence. Left is the top, and the front of a
// queue; right is the bottom, and the back.
const (
	PushLeft Kind = iota + 1
	PushRight
	PopLeft
	PopRight

	PushBottom
	PopBottom
	PopTop

	Enqueue
	Dequeue
)

var kinds = [...]struct {
	name       string
	push, left bool
}{
	PushLeft:   {"PushLeft", true, true},
	PushRight:  {"PushRight", true, false},
	PopLeft:    {"PopLeft", false, true},
	PopRight:   {"PopRight", false, false},
	PushBottom: {"PushBottom", true, false},
	PopBottom:  {"PopBottom", false, false},
	PopTop:     {"PopTop", false, true},
	Enqueue:    {"Enqueue", true, false},
	Dequeue:    {"Dequeue", false, true},
}

func (k Kind) valid() bool  { return k > 0 && int(k) < len(kinds) }
func (k Kind) isPush() bool { return k.valid() && kinds[k].push }
func (k Kind) isPop() bool  { return k.valid() && !kinds[k].push }
func (k Kind) atLeft() bool { return kinds[k].left }

// String returns the name of the method.
func (k Kind) String() string {
	if !k.valid() {
		return fmt.Sprintf("Kind(%d)", uint8(k))
	}
	return kinds[k].name
}

// An Op is one completed call.
type Op[T comparable] struct {
	Client int // who called, counted from 0; only for display
	Kind   Kind
	Value  T    // what was pushed, or popped if OK; must equal itself, unlike a NaN
	OK     bool // false: the push found no room, or the pop no item

	// Call and Return are times on any one clock. An operation precedes another
	// if its Return is less than the other's Call; equal times overlap.
	Call, Return int64
}

// String describes the call, its result and its times.
func (op Op[T]) String() string {
	return fmt.Sprintf("%s by client %d during [%d, %d]", op.summary(), op.Client, op.Call, op.Return)
}

func (op Op[T]) summary() string {
	switch {
	case op.Kind.isPush() && op.OK:
		return fmt.Sprintf("%v(%v)", op.Kind, op.Value)
	case op.Kind.isPush():
		return fmt.Sprintf("%v(%v) = full", op.Kind, op.Value)
	case op.OK:
		return fmt.Sprintf("%v() = %v", op.Kind, op.Value)
	}
	return fmt.Sprintf("%v() = empty", op.Kind)
}

// validate returns an error if history cannot be a record of calls.
func validate[T comparable](history []Op[T]) error {
	for i, op := range history {
		switch {
		case !op.Kind.valid():
			return malformed(i, op, "is of no known kind")
		case op.Return < op.Call:
			return malformed(i, op, "returns before it is called")
		case op.Client < 0:
			return malformed(i, op, "has a negative client")
		case op.OK && !equalsItself(op.Value):
			return malformed(i, op, "has a value that does not equal itself")
		}
	}
	return nil
}

// equalsItself is false for a NaN, and for an interface that holds something
// incomparable. Neither can be matched with its pop.
func equalsItself[T comparable](v T) (equal bool) {
	defer func() { _ = recover() }()
	same := v
	return v == same
}

func malformed[T comparable](index int, op Op[T], fault string) error {
	return fmt.Errorf("dequetest: operation %d, %v, %s", index, op, fault)
}
