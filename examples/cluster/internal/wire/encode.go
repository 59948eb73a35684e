package wire

import (
	"encoding/binary"
	"errors"
	"math"
	"reflect"
)

// Encode returns the bytes of value, or an error if its type does not pass [Check].
func Encode[T any](value T) ([]byte, error) {
	if err := Check(reflect.TypeFor[T]()); err != nil {
		return nil, err
	}
	e := encoder{seen: map[reference]uint64{}}
	e.value(reflect.ValueOf(&value).Elem())
	return e.data, e.err
}

type encoder struct {
	data []byte
	seen map[reference]uint64
	err  error
}

// A reference identifies a pointer, map or slice.
type reference struct {
	typ     reflect.Type
	address any // an unsafe.Pointer, which keeps it from being used again
	length  int
}

func (e *encoder) number(n uint64) { e.data = binary.AppendUvarint(e.data, n) }

func (e *encoder) bytes(b []byte, err error) {
	e.number(uint64(len(b)))
	e.data, e.err = append(e.data, b...), errors.Join(e.err, err)
}

// value appends v, which is addressable.
func (e *encoder) value(v reflect.Value) {
	switch kind := v.Kind(); {
	case encodesItself(v.Type()):
		if c, ok := v.Addr().Interface().(gobCodec); ok {
			e.bytes(c.GobEncode())
		} else {
			e.bytes(v.Addr().Interface().(binaryCodec).MarshalBinary())
		}
	case kind == reflect.Bool && v.Bool():
		e.number(1)
	case kind == reflect.Bool:
		e.number(0)
	case v.CanInt():
		e.number(uint64(v.Int()))
	case v.CanUint():
		e.number(v.Uint())
	case v.CanFloat():
		e.number(math.Float64bits(v.Float()))
	case v.CanComplex():
		e.number(math.Float64bits(real(v.Complex())))
		e.number(math.Float64bits(imag(v.Complex())))
	case kind == reflect.String:
		e.bytes([]byte(v.String()), nil)
	case kind == reflect.Struct:
		for i := range v.NumField() {
			e.value(v.Field(i))
		}
	case kind == reflect.Array:
		e.elements(v)
	case v.IsNil():
		e.number(isNil)
	default:
		e.reference(v)
	}
}

func (e *encoder) elements(v reflect.Value) {
	for i := range v.Len() {
		e.value(v.Index(i))
	}
}

func (e *encoder) reference(v reflect.Value) {
	r := reference{typ: v.Type(), address: v.UnsafePointer()}
	if v.Kind() != reflect.Pointer {
		r.length = v.Len()
	}
	if n, ok := e.seen[r]; ok {
		e.number(firstSeen + n)
		return
	}
	e.seen[r] = uint64(len(e.seen))
	e.number(isNew)
	switch e.number(uint64(r.length)); v.Kind() {
	case reflect.Pointer:
		e.value(v.Elem())
	case reflect.Slice:
		e.elements(v)
	default:
		for key, elem := range v.Seq2() {
			e.value(addressable(key))
			e.value(addressable(elem))
		}
	}
}

func addressable(v reflect.Value) reflect.Value {
	c := reflect.New(v.Type()).Elem()
	c.Set(v)
	return c
}
