// Package wire turns values into bytes and back without changing them.
//
// encoding/gob would turn a pointer to zero and an empty slice into nil, and -0 into 0,
// would fail on a nil pointer in a slice, and would never finish a cycle. Here all of
// those arrive as they left, and pointers, maps and slices that were one are still one.
// Both ends must have the same definition of the type.
package wire

import (
	"encoding"
	"encoding/gob"
	"fmt"
	"reflect"
)

// Check reports a part of t that cannot be carried.
func Check(t reflect.Type) error { return check(t, map[reflect.Type]bool{}) }

func check(t reflect.Type, seen map[reflect.Type]bool) error {
	if seen[t] || encodesItself(t) {
		return nil
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Func, reflect.Chan, reflect.Interface, reflect.UnsafePointer:
		return fmt.Errorf("a node cannot hold a %v", t)
	case reflect.Map:
		if err := check(t.Key(), seen); err != nil {
			return err
		}
		return check(t.Elem(), seen)
	case reflect.Array, reflect.Slice, reflect.Pointer:
		return check(t.Elem(), seen)
	case reflect.Struct:
		for f := range t.Fields() {
			if !f.IsExported() {
				return fmt.Errorf("field %s of %v must be exported", f.Name, t)
			}
			if err := check(f.Type, seen); err != nil {
				return err
			}
		}
	}
	return nil
}

type gobCodec interface {
	gob.GobEncoder
	gob.GobDecoder
}

type binaryCodec interface {
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// encodesItself reports whether t has methods that carry all of it. Those that a struct
// may have from an embedded field would leave its other fields behind.
func encodesItself(t reflect.Type) bool {
	if !hasCodec(reflect.PointerTo(t)) {
		return false
	}
	if t.Kind() == reflect.Struct {
		for f := range t.Fields() {
			if f.Anonymous && (hasCodec(f.Type) || hasCodec(reflect.PointerTo(f.Type))) {
				return false
			}
		}
	}
	return true
}

func hasCodec(t reflect.Type) bool {
	return t.Implements(reflect.TypeFor[gobCodec]()) || t.Implements(reflect.TypeFor[binaryCodec]())
}

// A pointer, map or slice begins with one of these, or with firstSeen plus the number of
// an earlier one that it is the same as.
const (
	isNil = iota
	isNew
	firstSeen
)
